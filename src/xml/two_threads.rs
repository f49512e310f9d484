//! Shares jobs with a second thread, and takes their outcomes in order.
//!
//! This thread works on a waiting job rather than wait for the other one, and either sleeps when it has nothing to
//! do. So a second thread that gets no processor costs almost nothing.

use crate::support::error::Result;
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Below this weight, a second thread costs more than it saves.
const WORTH_A_THREAD: usize = 1 << 20;
/// The weight of the jobs that are begun and not yet taken. It outlasts a pause of the other thread.
const UNDER_WAY: usize = 1 << 20;
/// The jobs that are kept ready for the other thread.
const AHEAD: usize = 8;

pub struct Job<J> {
    pub work: J,
    /// The bytes that it holds.
    pub weight: usize,
}

struct Numbered<J> {
    number: usize,
    work: J,
}

struct State<J, R> {
    waiting: VecDeque<Numbered<J>>,
    /// A slot for each job that is under way.
    outcomes: VecDeque<Option<R>>,
    taken: usize,
    sleepers: usize,
    /// One of the threads has left.
    is_over: bool,
}

struct Shared<J, R, W> {
    state: Mutex<State<J, R>>,
    changed: Condvar,
    work: W,
}

type Guard<'s, J, R> = MutexGuard<'s, State<J, R>>;

/// `next` and `take` run on this thread.
pub fn in_order<J: Send, R: Send>(
    mut next: impl FnMut() -> Option<Job<J>>,
    work: impl Fn(J) -> R + Sync,
    mut take: impl FnMut(R) -> Result<()>,
) -> Result<()> {
    let state = State { waiting: VecDeque::new(), outcomes: VecDeque::new(), taken: 0, sleepers: 0, is_over: false };
    let shared = Shared { state: Mutex::new(state), changed: Condvar::new(), work };
    std::thread::scope(|scope| {
        let _leaving = Leaving(&shared);
        let (mut weights, mut under_way, mut total) = (VecDeque::new(), 0, 0);
        let (mut ahead, mut has_more) = (1, true);
        loop {
            let mut state = shared.lock();
            let wants_job = has_more && state.waiting.len() < ahead && under_way < UNDER_WAY;
            let is_ready = state.outcomes.front().is_some_and(Option::is_some);
            if wants_job && (!is_ready || state.outcomes.len() < 2 * ahead - 1) {
                drop(state);
                let Some(Job { work, weight }) = next() else {
                    has_more = false;
                    continue;
                };
                weights.push_back(weight);
                under_way += weight;
                shared.offer(work);
                let crosses = total < WORTH_A_THREAD && total + weight >= WORTH_A_THREAD;
                total = total.saturating_add(weight);
                // If it cannot start, this thread does all the work.
                if crosses
                    && has_second_core()
                    && std::thread::Builder::new().spawn_scoped(scope, || shared.help()).is_ok()
                {
                    ahead = AHEAD;
                }
            } else if let Some(Some(outcome)) = state.outcomes.pop_front_if(|slot| slot.is_some()) {
                state.taken += 1;
                drop(state);
                under_way -= weights.pop_front().unwrap_or(0);
                take(outcome)?;
            } else if state.outcomes.is_empty() || state.is_over {
                return Ok(());
            } else {
                shared.work_or_sleep(state);
            }
        }
    })
}

fn has_second_core() -> bool {
    std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1)
}

impl<J, R, W> Shared<J, R, W> {
    fn lock(&self) -> Guard<'_, J, R> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wake(&self, state: Guard<J, R>) {
        let has_sleeper = state.sleepers > 0;
        drop(state);
        if has_sleeper {
            self.changed.notify_all();
        }
    }

    fn offer(&self, work: J) {
        let mut state = self.lock();
        let number = state.taken + state.outcomes.len();
        state.waiting.push_back(Numbered { number, work });
        state.outcomes.push_back(None);
        // Waking a thread takes longer than a job, so it is woken for several.
        if state.waiting.len() >= AHEAD / 2 {
            self.wake(state);
        }
    }
}

impl<J, R, W: Fn(J) -> R> Shared<J, R, W> {
    fn help(&self) {
        let _leaving = Leaving(self);
        loop {
            let state = self.lock();
            if state.is_over {
                return;
            }
            self.work_or_sleep(state);
        }
    }

    fn work_or_sleep(&self, mut state: Guard<J, R>) {
        let Some(Numbered { number, work }) = state.waiting.pop_front() else {
            state.sleepers += 1;
            self.changed.wait(state).unwrap_or_else(PoisonError::into_inner).sleepers -= 1;
            return;
        };
        drop(state);
        let outcome = (self.work)(work);
        let mut state = self.lock();
        let slot = number - state.taken;
        state.outcomes[slot] = Some(outcome);
        self.wake(state);
    }
}

/// Tells the other thread when this one leaves, even by a panic, which the scope then passes on.
struct Leaving<'s, J, R, W>(&'s Shared<J, R, W>);

impl<J, R, W> Drop for Leaving<'_, J, R, W> {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.is_over = true;
        self.0.wake(state);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::error::Error;

    #[test]
    fn outcomes_come_in_order_and_a_failure_ends_the_work() {
        let (mut jobs, mut taken) = ((0..).map(|work: u64| Job { work, weight: 100_000 }), Vec::new());
        let uneven = |number: u64| (0..number % 7 * 3000).fold(number, |same, _| std::hint::black_box(same));
        let ended = in_order(
            || jobs.next(),
            uneven,
            |number| {
                taken.push(number);
                if number < 2000 { Ok(()) } else { Err(Error::new("enough")) }
            },
        );
        assert_eq!((ended, taken), (Err(Error::new("enough")), (0..=2000).collect()));
        assert!(jobs.next().unwrap().work <= 2002 + (UNDER_WAY / 100_000) as u64);
    }
}
