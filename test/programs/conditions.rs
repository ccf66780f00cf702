// A row of sites, passed with ever different values.
use std::collections::{HashMap, VecDeque};
use std::hint::black_box;

#[derive(Clone, Copy)]
enum Kind {
    Plain,
    Odd,
    Last,
}

struct Inner {
    tag: u8,
}

struct Shelf {
    kind: Kind,
    full: bool,
    name: String,
    counts: Vec<i32>,
    three: [i16; 3],
    pair: (u32, f64),
    boxed: Box<Inner>,
    map: HashMap<i32, i32>,
    queue: VecDeque<i32>,
}

static mut SINK: i32 = 0;

#[inline(never)]
fn visit(id: i32, big: i64, size: usize, real: f64, text: &str, slice: &[i32], shelf: &Shelf) {
    unsafe { SINK = 1 }; // @site
    unsafe { SINK = 2 }; // @site
    unsafe { SINK = 3 }; // @site
    unsafe { SINK = 4 }; // @site
    unsafe { SINK = 5 }; // @site
    unsafe { SINK = 6 }; // @site
    unsafe { SINK = 7 }; // @site
    unsafe { SINK = 8 }; // @site
    unsafe { SINK = 9 }; // @site
    unsafe { SINK = 10 }; // @site
    unsafe { SINK = 11 }; // @site
    unsafe { SINK = 12 }; // @site
    black_box((id, big, size, real, text, slice, shelf.kind, shelf.full, shelf.three, shelf.pair));
    black_box((&shelf.name, shelf.boxed.tag, &shelf.map, &shelf.queue));
}

fn main() {
    let texts = ["", "a", "ab", "b", "é"];
    for id in 0..60i32 {
        let at = id as usize;
        let shelf = Shelf {
            kind: [Kind::Plain, Kind::Odd, Kind::Last][at % 3],
            full: id % 2 == 0,
            name: texts[at % 5].to_string(),
            counts: (0..id % 4).map(|n| n * id % 3).collect(),
            three: [id as i16 % 3, -id as i16, i16::MAX],
            pair: (id as u32 % 4, id as f64 / 8.0),
            boxed: Box::new(Inner { tag: [0, 1, 2, 255][at % 4] }),
            map: (0..id % 3).map(|n| (n, n)).collect(),
            queue: (0..id % 5).collect(),
        };
        let big = [0, 1, -1, 3, i64::MAX, i64::MIN, 1 << 32][at % 7];
        let real = [0.0, 1.5, -2.5, f64::NAN, 1e300][at % 5];
        visit(id, big, [0, 1, 2, usize::MAX][at % 4], real, texts[at / 5 % 5], &shelf.counts, &shelf);
    }
    println!("{}", unsafe { SINK });
}
