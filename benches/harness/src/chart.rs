//! The chart of speed ratios.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// An SVG with a bar for each ratio, from top to bottom, and a line where the systems are level.
pub fn bars(ratios: &[(&str, f64)]) -> Result<String> {
    let mut svg = String::new();
    draw(&SVGBackend::with_string(&mut svg, (720, 380)).into_drawing_area(), ratios)?;
    Ok(svg)
}

fn draw(
    area: &DrawingArea<SVGBackend<'_>, plotters::coord::Shift>,
    ratios: &[(&str, f64)],
) -> Result<()> {
    let (count, most) = (ratios.len() as f64, ratios.iter().map(|bar| bar.1).fold(1.0, f64::max));
    let font = |side| TextStyle::from(("sans-serif", 17)).pos(Pos::new(side, VPos::Center));
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(area)
        .margin(14)
        .margin_left(135)
        .x_label_area_size(44)
        .build_cartesian_2d(0.0..most * 1.12, 0.0..count)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .x_desc("speed over the fastest peer (1 is level)")
        .label_style(("sans-serif", 16))
        .draw()?;
    for (&(name, ratio), at) in ratios.iter().zip(0..) {
        let middle = count - f64::from(at) - 0.5;
        let colour = if ratio < 1.0 { RGBColor(213, 94, 0) } else { RGBColor(0, 114, 178) };
        chart.draw_series([Rectangle::new(
            [(0.0, middle - 0.33), (ratio, middle + 0.33)],
            colour.filled(),
        )])?;
        let (left, y) = chart.backend_coord(&(0.0, middle));
        let (right, _) = chart.backend_coord(&(ratio, middle));
        area.draw_text(name, &font(HPos::Right), (left - 8, y))?;
        area.draw_text(&format!("{ratio:.2}"), &font(HPos::Left), (right + 6, y))?;
    }
    chart.draw_series([PathElement::new([(1.0, 0.0), (1.0, count)], BLACK)])?;
    Ok(area.present()?)
}
