use freechr::prelude::*;

struct Secret(u32);

fn main() {
    let _: Program<Option<Secret>> = chr! {
        read @ Some(secret), None <=> { println!("{}", secret.0); [] };
    };
}
