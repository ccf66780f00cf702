use std::collections::HashMap;

fn ready() {}

fn main() {
    let count: u64 = std::env::args().nth(1).unwrap().parse().unwrap();
    let squares: HashMap<u64, u64> = (0..count).map(|n| (n, n * n)).collect();
    ready();
    drop(squares);
}
