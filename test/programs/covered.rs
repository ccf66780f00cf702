fn describe<T: std::fmt::Debug>(item: Option<T>) -> String {
    match item {
        Some(found) => format!("{found:?}"), // @ran
        None => String::from("nothing"), // @never
    }
}

fn main() {
    let worker = std::thread::spawn(|| describe(Some("text")));
    println!("{} {}", describe(Some(1)), worker.join().unwrap());
}
