//! Criterion benchmarks, for comparing one version of the crate with another. The package in
//! `harness` compares it with other systems.

mod shapes;
mod workloads;

use std::hint::black_box;

use criterion::{Criterion, SamplingMode};
use workloads::{App, Visitor, Workload, leq, lifted, lifted_answer};

struct Measure<'a>(&'a mut Criterion);

impl Visitor for Measure<'_> {
    fn visit<W: Workload>(&mut self) {
        let (size, answer) = W::FULL;
        let mut group = self.0.benchmark_group(W::NAME);
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        let forms = [
            ("one block", W::program()),
            ("separate blocks", W::separate_blocks()),
            ("among other rules", W::among_other_rules()),
        ];
        for (form, program) in forms {
            let run =
                || W::answer(size, &program.run(W::query(black_box(size))).expect("no rule fails"));
            group.bench_function(form, |bencher| bencher.iter(|| assert_eq!(run(), answer)));
        }
        let program = lifted::<W>();
        let query = || W::query(black_box(size)).map(App::Library);
        let run = || lifted_answer(size, &program.run(query()).expect("no rule fails"));
        group.bench_function("lifted", |bencher| bencher.iter(|| assert_eq!(run(), answer)));
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    workloads::visit_all(&mut Measure(&mut criterion));

    let mut group = criterion.benchmark_group(leq::NAME);
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    let (size, answer) = leq::FULL;
    let run = || leq::run(black_box(size)).expect("no rule fails").0;
    group.bench_function("one block", |bencher| bencher.iter(|| assert_eq!(run(), answer)));
    group.finish();

    let mut group = criterion.benchmark_group("shapes");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for shape in shapes::SHAPES {
        let label = format!("{}: {} (twin: {})", shape.name, shape.about, shape.twin);
        group.bench_function(label, |bencher| {
            bencher.iter(|| assert_eq!((shape.run)().ok(), Some(shape.answer)))
        });
    }
    group.finish();

    let program = shapes::setup::program();
    criterion.bench_function("set-up", |bencher| bencher.iter(|| shapes::setup::run(&program)));
    criterion.final_summary();
}
