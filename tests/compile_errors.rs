//! What the compiler says to a mistake in `chr!`.
//!
//! After a change to a message, `TRYBUILD=overwrite cargo test --test compile_errors -- --ignored`
//! rewrites the `.stderr` files. Each should point at the user's own token, once.

#[test]
#[ignore = "quotes rustc, whose words change with its version"]
fn mistakes_are_reported_at_the_user_s_token() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
