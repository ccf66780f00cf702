// Linked structures made of the standard library's types.
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};

struct Person {
    name: String,
    parent: Weak<RefCell<Person>>,
    children: Vec<Rc<RefCell<Person>>>,
}

struct Link {
    value: i32,
    next: Option<Box<Link>>,
}

fn main() {
    let person = |name: &str, parent| Rc::new(RefCell::new(Person { name: name.into(), parent, children: vec![] }));
    let root = person("root", Weak::new());
    for name in ["left", "right"] {
        let child = person(name, Rc::downgrade(&root));
        root.borrow_mut().children.push(child);
    }
    let by_name = BTreeMap::from([("left", root.borrow().children[0].clone())]);
    let list = Link { value: 1, next: Some(Box::new(Link { value: 2, next: None })) };
    let matrix = vec![vec![1.0, 2.0, 3.0], vec![4.0, 5.0, 6.0]];
    let numbers = vec![3, 1, 2];
    std::hint::black_box((&by_name, &list, &matrix, &numbers)); // @built
}
