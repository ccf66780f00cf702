#[test]
fn passes() {}

#[test]
#[should_panic(expected = "meant")]
fn is_meant_to_panic() {
    panic!("meant");
}

#[test]
fn catches_its_own_panic() {
    assert!(std::panic::catch_unwind(|| panic!("caught")).is_err());
}

#[test]
fn fails() {
    let total = 2 + 2;
    assert_eq!(total, 5); // @fails
}
