//! The threads on which the open sites do their background work, apart from those that answer.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use futures_util::future::LocalBoxFuture;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};

/// As much as the main thread has, on which a single site does this work.
const STACK_BYTES: usize = 8 << 20;

type Start = Box<dyn FnOnce() -> LocalBoxFuture<'static, ()> + Send>;

pub struct Threads {
    all: Vec<Thread>,
    turn: AtomicUsize,
}

struct Thread {
    starts: UnboundedSender<Start>,
    /// How many sites had work in hand at the watcher's last look.
    busy: AtomicUsize,
}

impl Threads {
    pub fn start() -> std::io::Result<Self> {
        let count = thread::available_parallelism().map_or(2, usize::from).clamp(2, 8);
        let start = |_| {
            let (starts, mut asked) = unbounded_channel::<Start>();
            let working = async move {
                while let Some(start) = asked.recv().await {
                    actix_web::rt::spawn(start());
                }
            };
            let thread = thread::Builder::new().name("sites".to_owned()).stack_size(STACK_BYTES);
            thread.spawn(|| actix_web::rt::System::new().block_on(working))?;
            std::io::Result::Ok(Thread { starts, busy: AtomicUsize::new(0) })
        };
        Ok(Self {
            all: (0..count).map(start).collect::<Result<_, _>>()?,
            turn: AtomicUsize::new(0),
        })
    }

    /// Runs a site on the least busy thread, whose number `start` is given.
    pub fn run(&self, start: impl FnOnce(usize) -> LocalBoxFuture<'static, ()> + Send + 'static) {
        let (first, count) = (self.turn.fetch_add(1, Ordering::Relaxed), self.all.len());
        let numbers = (0..count).map(|n| first.wrapping_add(n) % count);
        let number = numbers.min_by_key(|n| self.all[*n].busy.load(Ordering::Relaxed)).unwrap_or(0);
        let _ = self.all[number].starts.send(Box::new(move || start(number)));
    }

    /// `numbers` has the thread of each site that has work in hand.
    pub fn note_busy(&self, numbers: &[usize]) {
        for (number, thread) in self.all.iter().enumerate() {
            thread.busy.store(numbers.iter().filter(|n| **n == number).count(), Ordering::Relaxed);
        }
    }
}
