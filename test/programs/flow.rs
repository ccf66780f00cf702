#![allow(dead_code, unused)]
use std::fmt;
use std::future::Future;
use std::hint::black_box;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

#[derive(Debug, Clone, Copy)]
struct Point { x: i32, y: i32 }

impl Point {
    fn dot(&self, other: Point) -> i32 { self.x * other.x + self.y * other.y } // @dot
}

impl fmt::Display for Point {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{},{}", self.x, self.y) // @display
    }
}

fn length(text: &str, extra: usize) -> usize { text.len() + extra }

fn callbacks() {
    let mut numbers = vec![3, 1];
    numbers.push(2); // @start
    let doubled: Vec<i32> = numbers.iter().map(|n| { // @map
        n * 2 // @closure
    }).collect();
    let point = Point { x: 1, y: 2 };
    let text = point.to_string(); // @to-string
    black_box(point.dot(point) as usize + length(&text, 0)); // @end
}

#[inline(never)]
fn returned<T>(value: T) -> T {
    value // @returned
}

fn results() {
    macro_rules! each {
        ($($value:expr),* $(,)?) => { $(println!("{:?}", returned($value));)* };
    }
    #[derive(Debug)] struct Mixed(u8, f64);
    #[derive(Debug)] enum Either { Left(u32), Right(f32) }
    #[derive(Debug)] enum Same { Left(u32), Right(i32), Neither }
    each!(-5i8, 1.5f32, u128::MAX - 1, 'x', true, (1i32, 2i32), (1u8, 2u64), Mixed(3, 0.5), (1.5f32, 2.5f64), Point { x: 1, y: 2 });
    each!((1u8, 2u8, 3u8), (1u32, 2u32, 3u32), [1u8, 2], [1u64, 2], (1u64, 2u64, 3u64), "text", &[1, 2][..], String::from("s"), vec![1]);
    each!(Some(3u8), None::<u64>, Some(2.5), Some("a"), None::<&str>, Some(Box::new(4)), Some(true), Some((1u32, 2u32)), Some('c'));
    each!(Ok::<u32, u32>(1), Err::<u64, u8>(2), Ok::<(), String>(()), Ok::<(), u16>(()), Err::<(), u16>(9), Either::Right(1.5), Same::Right(-1));
    each!(std::time::Duration::from_millis(1500), 1..4, std::cmp::Ordering::Less, Some(1u128), Ok::<usize, Box<u8>>(7), Some(Some(1u8)), Ok::<u8, u16>(3));
}

struct Never { polls: u32 }
impl Future for Never {
    type Output = ();
    fn poll(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<()> {
        self.polls += 1;
        Poll::Pending
    }
}

async fn fetch(id: u32) -> u32 {
    let attempt = id + 1; // @fetch
    Never { polls: 0 }.await; // @fetch-await
    attempt
}

async fn serve(name: String) -> usize {
    let seen = vec![1, 2];
    let answer = fetch(7).await; // @serve-await
    name.len() + seen.len() + answer as usize
}

fn futures() {
    let mut context = Context::from_waker(Waker::noop());
    let mut future: Pin<Box<dyn Future<Output = usize>>> = Box::pin(serve("web".into()));
    let fresh = fetch(1);
    let mut done = Box::pin(async { 1 });
    let _ = future.as_mut().poll(&mut context);
    let _ = done.as_mut().poll(&mut context);
    black_box(()); // @futures
}

fn fail(index: usize) -> i32 {
    let numbers = vec![1, 2, 3];
    numbers[index] // @panic
}

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("results") => results(),
        Some("futures") => futures(),
        Some("panic") => drop(fail(7)),
        Some("unwrap") => None::<()>.unwrap(), // @unwrap
        _ => callbacks(),
    }
}
