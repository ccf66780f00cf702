// Prints each expression with its value, as `{:?}` gives it.
#![allow(dead_code, unused)]
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::*;
use std::ffi::{CString, OsString};
use std::fmt::Debug;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{atomic::AtomicUsize, Arc, Mutex, RwLock};
use std::time::Duration;

macro_rules! show {
    ($($value:expr),* $(,)?) => { $(println!("{} => {:?}", stringify!($value), &$value);)* };
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Point { x: i32, y: i32 }
#[derive(Debug)]
struct Meters(f64);
#[derive(Debug)]
struct Unit;
#[derive(Debug, Clone, Copy, PartialEq)]
enum Colour { Red, Green = 5, Blue = -1 }
#[derive(Debug)]
enum Shape { Empty, Circle(f32), Rectangle { corner: Point, width: u8 }, Named(String, Option<Box<Shape>>) }
#[derive(Debug)]
enum Only { One(u16) }
#[derive(Debug)]
enum Packed { Flag(bool), A, B, C }
#[derive(Debug)]
enum Letter { Is(char), Missing, Unknown }
#[derive(Debug)]
enum Outer { Inner(Packed), Other, Sized(u8) }
#[derive(Debug)]
enum Large { Text(String), Number(u64), Nothing }
#[derive(Debug)]
#[repr(i16)]
enum Signed { Low(u8) = -300, High(u8) = 300, MinusOne = -1 }
#[derive(Debug)]
#[repr(u128)]
enum Wide { Small(u8) = 1, Huge(u8) = 1 << 100 }
#[derive(Debug)]
enum List { Nil, Cons(i64, Box<List>) }
#[derive(Debug)]
struct Ring { id: u8, next: RefCell<Option<Rc<Ring>>> }

mod geometry {
    pub static ORIGIN: (i32, i32) = (3, 4);
    pub mod deep { pub static mut COUNT: u64 = 18446744073709551615; }
}

#[inline(never)]
fn pause_here() { std::hint::black_box(()); }

fn main() {
    let (byte, minimum, huge, tenth, whole, tiny) = (200u8, i64::MIN, u128::MAX, 0.1f32, 2.0f64, 1e-9f64);
    let (letter, yes, unit, pair, single) = ('é', true, (), (1u8, "two", 3.5), (7,));
    let (point, meters, marker, colour) = (Point { x: -1, y: 2 }, Meters(1.5), Unit, Colour::Blue);
    let shapes = [
        Shape::Empty,
        Shape::Circle(2.5),
        Shape::Rectangle { corner: point, width: 9 },
        Shape::Named("inner".into(), Some(Box::new(Shape::Named("last".into(), None)))),
    ];
    let only = Only::One(4);
    let packed = [Packed::Flag(false), Packed::Flag(true), Packed::A, Packed::B, Packed::C];
    let letters = [Letter::Is('\u{10ffff}'), Letter::Is('\''), Letter::Missing, Letter::Unknown];
    let outers = [Outer::Inner(Packed::Flag(true)), Outer::Inner(Packed::C), Outer::Other, Outer::Sized(255)];
    let larges = [Large::Text("t".into()), Large::Number(u64::MAX), Large::Nothing];
    let signed = [Signed::Low(1), Signed::High(2), Signed::MinusOne];
    let wide = [Wide::Small(1), Wide::Huge(2)];
    let list = List::Cons(1, Box::new(List::Cons(2, Box::new(List::Nil))));
    let options = [Some(Some(Some(true))), Some(Some(None)), Some(None), None];
    let niches = (NonZeroU32::new(5), NonZeroU32::new(0), Some(&point), None::<&Point>, Some(Ordering::Less), None::<Ordering>);
    let long_niches = (Some(1u128 << 90), None::<u128>, Some(Duration::ZERO), None::<Duration>, None::<Vec<u8>>);
    let results: [Result<i32, String>; 2] = [Ok(1), Err("bad".into())];
    let infallible: Result<u8, std::convert::Infallible> = Ok(3);
    let (some, nothing) = (Some(point), None::<Point>);
    show!(byte, minimum, huge, tenth, whole, tiny, letter, yes, unit, pair, single, point, meters, marker, colour);
    show!(shapes, only, packed, letters, outers, larges, signed, wide, list, options, niches, long_niches, results, infallible);

    let text = "a \"quoted\"\n\u{1b} ünï";
    let string = String::from("owned text");
    let mut numbers = Vec::with_capacity(10);
    numbers.extend([3, 1, 4, 1, 5]);
    let (slice, bytes, units, no_numbers) = (&numbers[1..4], b"abc", vec![(), ()], Vec::<u64>::new());
    let (boxed, boxed_text, boxed_slice) = (Box::new(point), Box::<str>::from("boxed"), Box::<[u16]>::from([1, 2]));
    let mut deque = VecDeque::with_capacity(4);
    deque.extend([1, 2, 3]);
    deque.push_front(0);
    let linked = LinkedList::from([1, 2, 3]);
    let heap = BinaryHeap::from([1, 5, 2]);
    let mut ages: HashMap<String, u32> = (0..40).map(|n| (format!("n{n}"), n)).collect();
    ages.retain(|_, age| *age % 3 != 0);
    let (seen, no_ages) = (HashSet::from([10u8, 20, 30]), HashMap::<u8, u8>::new());
    let tree: BTreeMap<i32, Point> = (0..150).map(|n| (n * 7 % 151, Point { x: n, y: -n })).collect();
    let (sorted, no_tree) = (BTreeSet::from(["pear", "apple"]), BTreeMap::<u8, u8>::new());
    let (counted, shared) = (Rc::new(point), Arc::new(vec![1u8]));
    let (counted_text, shared_slice) = (Rc::<str>::from("counted"), Arc::<[u32]>::from([1, 2]));
    let (weak, cell, refcell) = (Rc::downgrade(&counted), Cell::new(5), RefCell::new(vec![point]));
    let (mutex, rwlock, atomic) = (Mutex::new(7i16), RwLock::new("read"), AtomicUsize::new(12));
    let (borrowed, owned): (Cow<str>, Cow<[i32]>) = (Cow::Borrowed("lent"), Cow::Owned(vec![1]));
    let (path_buffer, path) = (PathBuf::from("/tmp/a b"), Path::new("relative/file.rs"));
    let (os_string, c_string) = (OsString::from("os"), CString::new("c").unwrap());
    let durations = [0, 15, 1_500, 2_000_001, 61_500_000_000].map(Duration::from_nanos);
    let (range, inclusive) = (1..4, 2..=5u8);
    let objects: Vec<Box<dyn Debug>> = vec![Box::new(point), Box::new("text"), Box::new(Shape::Circle(1.0))];
    let object: &dyn Debug = &meters;
    let counted_object: Rc<dyn Debug> = Rc::new(5u128);
    let reference = &&point;
    show!(text, string, numbers, slice, bytes, units, no_numbers, boxed, boxed_text, boxed_slice, deque, linked, heap);
    show!(ages, seen, no_ages, tree, sorted, no_tree, counted, shared, counted_text, shared_slice, cell, refcell);
    show!(mutex, rwlock, atomic, borrowed, owned, path_buffer, path, os_string, c_string, durations, range, inclusive);
    show!(objects, object, counted_object, reference);

    show!(pair.1, meters.0, pair.0 as i8 - 2, byte as i8, -1.5 as u8, 300.7 as u8, tenth as f64, yes as u8, colour as i32);
    show!(byte / 3, !byte, !yes, whole * 2.0, 1_000u64 << 40, 0xffu8 as char, b'a', 7 % -4, minimum + 1 < 0, byte & 15 == 8);
    show!(numbers[2], numbers[1..3], numbers[..2], numbers[3..], numbers[1..=2], numbers[..], string[0..5], slice[0]);
    show!(numbers.len(), numbers.capacity(), no_numbers.is_empty(), text.len(), ages.len(), shapes.len(), deque[0]);
    show!(ages["n7"], tree[&14].y, seen.contains(&20), ages.contains_key("n3"), string == "owned text", text != "a");
    show!(boxed.x, *boxed, counted.y, reference.x, (**reference).y, shared[0], shared.len(), some.unwrap().x, cell.get());
    show!(some.is_some(), nothing.is_none(), results[1].is_err(), colour == Colour::Blue, Colour::Green, letter == 'é');
    show!(geometry::ORIGIN.1, crate::geometry::ORIGIN, i32::MAX);

    let ring = Rc::new(Ring { id: 1, next: RefCell::new(None) });
    *ring.next.borrow_mut() = Some(ring.clone());
    let offset = 5;
    let closure = move |n: i32| n + offset + point.x;
    let garbage = [0xABu8; 64];
    let bad_vector = garbage.as_ptr() as *const Vec<u32>;
    let bad_string = garbage.as_ptr() as *const String;
    let bad_map = garbage.as_ptr() as *const HashMap<String, u32>;
    let bad_tree = garbage.as_ptr() as *const BTreeMap<i32, Point>;
    let bad_enum = garbage.as_ptr() as *const Signed;
    let shadowed = 1;
    let shadowed = "again";
    std::hint::black_box(&raw const geometry::deep::COUNT);
    pause_here(); // @values
    closure(1);
}
