// Rust's own ways of passing values, and a panic that is caught.
use std::hint::black_box;

#[derive(Debug, Clone, Copy)]
struct Point { x: i32, y: f64 }

#[inline(never)]
fn describe(name: &str, point: Point, bytes: [u64; 3], flag: Option<u8>, last: i16) -> (i64, f64) {
    (name.len() as i64 + point.x as i64 + bytes[2] as i64 + flag.unwrap_or(0) as i64 + last as i64, point.y)
}

#[inline(never)]
fn checked(n: u32) -> u32 {
    assert!(n % 2 == 0);
    black_box(n) + 1
}

fn main() {
    std::panic::set_hook(Box::new(|_| {}));
    let point = black_box(Point { x: 2, y: 0.5 });
    println!("{:?}", describe(black_box("abc"), point, black_box([1, 2, 30]), black_box(Some(4)), black_box(-1)));
    for n in 0..3 {
        println!("{:?}", std::panic::catch_unwind(|| checked(black_box(n))).ok());
    }
}
