// Aborts with collections in its arguments.
use std::collections::BTreeMap;

fn die(names: BTreeMap<String, i32>, numbers: Vec<i32>) {
    std::hint::black_box((&names, &numbers));
    std::process::abort();
}

fn main() {
    die(BTreeMap::from([("one".to_string(), 1)]), vec![4, 5, 6]);
}
