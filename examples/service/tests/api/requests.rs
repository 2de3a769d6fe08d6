//! One server, and good and bad requests.

use std::thread;

use serde_json::{Value, json};
use tempfile::{TempDir, tempdir};

use crate::server::{Server, facts, id_of};

/// Customer 7 may owe 100, and owes 70.
fn open() -> (Server, TempDir) {
    let folder = tempdir().unwrap();
    let server = Server::start(&folder.path().join("books.json"), &[]);
    server.update(json!({"add": [{"Customer": [7, 100]}, {"Invoice": [1, 7, 70]}]}));
    (server, folder)
}

#[test]
fn an_update_answers_with_what_changed() {
    let (server, _folder) = open();
    let changes = server.update(json!({"add": [{"Invoice": [2, 7, 50]}]}));
    let added = json!([{"Invoice": [2, 7, 50]}, {"Unpaid": [7, 50]}, {"Hold": 7}]);
    assert_eq!(facts(&changes["added"]), added);
    assert_eq!(changes["removed"], json!([{"id": 4, "fact": {"MayOrder": 7}}]));

    let paid = server.update(json!({"add": [{"Paid": 2}]}));
    assert_eq!(facts(&paid["removed"]), json!([{"Unpaid": [7, 50]}, {"Hold": 7}]));
    let (status, invoice) = server.get("/invoices/2");
    assert_eq!((status, invoice), (200, json!([changes["added"][0], paid["added"][0]])));
}

#[test]
fn a_bad_request_is_told_why_and_changes_nothing() {
    let (server, _folder) = open();
    let before = server.customer(7);
    let check = |(status, answer): (u16, Value), expected: u16, cause: &str| {
        assert!(answer["error"].as_str().is_some_and(|it| it.contains(cause)), "{answer}");
        assert_eq!(status, expected, "{answer}");
        assert_eq!(server.customer(7), before, "{answer}");
    };
    let post = |body: &str| server.post("/update", "application/json", body);

    check(post(r#"{"add": [{"Paid": 1}"#), 400, "EOF while parsing");
    check(post(r#"{"ad": [{"Paid": 1}]}"#), 422, "unknown field `ad`");
    check(server.post("/update", "text/plain", "{}"), 415, "application/json");
    check(server.get("/orders"), 404, "there is no route /orders");
    check(server.get("/update"), 405, "/update does not take GET");
    check(server.get("/customers/seven"), 400, "seven");
    check(server.get("/customers/8"), 404, "there is no customer 8");

    // Each begins with a good fact, which would show if it stayed.
    for (fact, cause) in [
        (json!({"Refund": 1}), "unknown variant `Refund`"),
        (json!({"Invoice": [2, 7, -5]}), "-5"),
        (json!({"MayOrder": 7}), "MayOrder(7) is derived"),
        (json!({"Customer": [7, 5]}), "rule `one_customer` failed: customer 7 exists already"),
        (json!({"Invoice": [1, 7, 5]}), "rule `one_invoice` failed: invoice 1 exists already"),
        (json!({"Invoice": [2, 8, 5]}), "rule `known` failed: invoice 2 has no customer 8"),
        (json!({"Invoice": [2, 7, u64::MAX]}), "overflows"),
    ] {
        check(post(&json!({"add": [{"Disputed": 7}, fact]}).to_string()), 422, cause);
    }

    let [customer, invoice, unpaid] =
        ["Customer", "Invoice", "Unpaid"].map(|it| id_of(&before, it));
    let remove = |ids: Value| post(&json!({"remove": ids, "add": [{"Disputed": 7}]}).to_string());
    check(remove(json!([invoice, 999])), 409, "value 999 is not in the store");
    check(remove(json!([unpaid])), 422, "Unpaid(7, 70) is derived");
    check(remove(json!([customer])), 422, "invoice 1 has no customer 7");

    let flood = json!({"add": vec![json!({"Disputed": 7}); 5_001]});
    check(post(&flood.to_string()), 422, "the limit on firings");
}

#[test]
fn a_total_can_stay_at_the_top_of_its_range() {
    let (server, _folder) = open();
    for number in 2..6 {
        let old = id_of(&server.customer(7), "Invoice");
        let changes =
            server.update(json!({"remove": [old], "add": [{"Invoice": [number, 7, u64::MAX]}]}));
        assert_eq!(changes["added"][1]["fact"], json!({"Unpaid": [7, u64::MAX]}));
        assert!(id_of(&server.customer(7), "Hold").is_some());
    }
}

#[test]
fn readers_never_see_half_an_update() {
    let (server, _folder) = open();
    let write = || {
        for limit in [50, 100].repeat(25) {
            let old = id_of(&server.customer(7), "Customer");
            server.update(json!({"remove": [old], "add": [{"Customer": [7, limit]}]}));
        }
    };
    let read = || {
        for _ in 0..100 {
            let seen = facts(&server.customer(7));
            let has = |fact: Value| seen.as_array().unwrap().contains(&fact);
            let held = has(json!({"Customer": [7, 50]})) && has(json!({"Hold": 7}));
            let clear = has(json!({"Customer": [7, 100]})) && has(json!({"MayOrder": 7}));
            assert!((held || clear) && seen.as_array().unwrap().len() == 4, "{seen}");
        }
    };
    thread::scope(|scope| {
        scope.spawn(write);
        (0..3).for_each(|_| _ = scope.spawn(read));
    });
}
