use freechr::prelude::*;

fn main() {
    let _: Program<String> = chr! {
        parse @ ref text if text.parse::<u32>()? > 9 <=> [];
    };
    let _: Program<u32> = chr! {
        check @ n if n > 0 || fail!("zero") <=> [];
    };
}
