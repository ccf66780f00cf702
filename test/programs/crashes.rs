// Dies in the way that its argument names.
#[allow(unconditional_recursion)]
fn descend(depth: u64) -> u64 {
    let padding = std::hint::black_box([depth; 64]);
    descend(depth + 1) + padding[0]
}

fn main() {
    let how = std::env::args().nth(1).unwrap();
    match how.as_str() {
        "literal" => panic!("the queue is closed"), // @literal
        "formatted" => panic!("no row {} in {how}", how.len()), // @formatted
        _ => println!("{}", descend(0)),
    }
}
