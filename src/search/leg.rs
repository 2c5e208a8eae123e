//! A search from one checkpoint or look at the target to the next, on every thread of every rank.
//!
//! Nobody waits for a meeting of the ranks: each says how it stands and works on, and acts on the
//! news when it comes. A checkpoint needs all islands to have made the same migrations. So each
//! meeting sets a gate, the last migration that may be made, a little ahead of the slowest island;
//! to halt, the gate stays where it is until all are through.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::crew::{Crew, Dismissal};
use super::driver::{Driver, Keeper, State};
use super::rota::{Calendar, Rota, Turn};
use crate::cluster::{Meeting, Ring, signals, wait_until};
use crate::objective::{Evaluator, Models};

const BETWEEN_MEETINGS: Duration = Duration::from_millis(50);
/// How far the gate is ahead of the slowest island. More evens out more, but makes a signal wait
/// longer.
const LEAD: Duration = Duration::from_secs(1);

/// What the ranks know of each other after a meeting.
#[derive(Clone, Copy)]
pub struct News {
    /// That of the slowest island.
    pub position: u64,
    pub least_misfit: f64,
    pub all_stopped: bool,
    pub stop_requested: bool,
    checkpoint_due: bool,
    gate: u64,
    /// Since the search began. All ranks go by this one clock, so that they set the same gate.
    seconds: f64,
}

impl News {
    /// As numbers whose maxima over the ranks are the news of all.
    fn to_numbers(self) -> [f64; 7] {
        let [running, stop, due] =
            [!self.all_stopped, self.stop_requested, self.checkpoint_due].map(f64::from);
        [
            -(self.position as f64),
            -self.least_misfit,
            running,
            stop,
            due,
            self.gate as f64,
            self.seconds,
        ]
    }

    fn from_numbers([position, misfit, running, stop, due, gate, seconds]: [f64; 7]) -> Self {
        Self {
            position: -position as u64,
            least_misfit: -misfit,
            all_stopped: running == 0.0,
            stop_requested: stop > 0.0,
            checkpoint_due: due > 0.0,
            gate: gate as u64,
            seconds,
        }
    }

    pub fn calls_for_checkpoint(&self) -> bool {
        self.all_stopped || self.stop_requested || self.checkpoint_due
    }
}

/// The clocks of a search, which outlast its legs.
pub struct Pace {
    began: Instant,
    pub checkpointed: Instant,
    /// The seconds and the slowest island's position at recent meetings.
    recent: VecDeque<(f64, u64)>,
    /// In evaluations.
    lead: u64,
}

impl Pace {
    pub fn new(position: u64) -> Self {
        let now = Instant::now();
        Self {
            began: now,
            checkpointed: now,
            recent: [(0.0, position)].into(),
            lead: 1,
        }
    }

    /// Sets the lead to what the slowest island does in `span`, but trusts a short record only so
    /// far.
    fn note(&mut self, news: &News, span: Duration) {
        let span = span.as_secs_f64();
        while self
            .recent
            .get(1)
            .is_some_and(|(seconds, _)| news.seconds - seconds >= span)
        {
            self.recent.pop_front();
        }
        let (seconds, position) = self.recent[0];
        self.lead = 1
            + ((news.position - position) as f64 * (span / (news.seconds - seconds)).min(4.0))
                as u64;
        self.recent.push_back((news.seconds, news.position));
    }
}

enum Next<'a> {
    Play(Turn<'a>),
    End(News),
    /// Another thread has panicked.
    GiveUp,
}

/// The first thread, which alone may speak to other ranks. It does so between its turns.
struct Speaker<'a, 'b> {
    driver: &'a Driver<'a>,
    crew: &'a Crew<'b>,
    pace: &'a mut Pace,
    tell: &'a mut dyn FnMut(&News),
    ring: Option<Ring<'a>>,
    meeting: Option<Meeting<7>>,
    last_met: Instant,
    is_halting: bool,
}

impl<'b> Speaker<'_, 'b> {
    /// Returns the news that ends the leg.
    fn lead(mut self, evaluator: &mut dyn Evaluator) -> Option<News> {
        let crew = self.crew;
        let _dismissal = Dismissal(self.crew);
        // Work comes before talk, so that even the shortest leg gains something.
        let mut next = crew.with_rota(Rota::next_turn)?.map(Next::Play);
        loop {
            let mut look = || {
                crew.with_rota(|rota| self.next(rota))
                    .unwrap_or(Some(Next::GiveUp))
            };
            match next.unwrap_or_else(|| wait_until(&mut look)) {
                Next::GiveUp => return None,
                Next::Play(turn) => next = crew.play(turn, evaluator, |rota| self.next(rota)),
                Next::End(news) => {
                    self.ring.into_iter().for_each(Ring::close);
                    return Some(news);
                }
            }
        }
    }

    fn next(&mut self, rota: &mut Rota<'b>) -> Option<Next<'b>> {
        self.talk(rota)
            .filter(|news| self.ends_leg(news))
            .map(Next::End)
            .or_else(|| rota.next_turn().map(Next::Play))
    }

    fn ends_leg(&self, news: &News) -> bool {
        news.position
            >= if self.is_halting {
                news.gate
            } else {
                self.crew.calendar.end
            }
    }

    /// Passes migrants on and attends to the meetings, without waiting. Returns the news of one
    /// that has ended.
    fn talk(&mut self, rota: &mut Rota) -> Option<News> {
        let Driver {
            cluster,
            checkpoint_interval,
            ..
        } = *self.driver;
        if let Some(ring) = &mut self.ring {
            std::iter::from_fn(|| rota.leaving()).for_each(|migrants| ring.pass_on(&migrants));
            std::iter::from_fn(|| ring.arrival()).for_each(|migrants| rota.deliver(0, migrants));
        }
        let is_time = || self.last_met.elapsed() >= BETWEEN_MEETINGS.min(checkpoint_interval);
        if self.meeting.is_none() && (self.is_halting || rota.is_held() || is_time()) {
            self.meeting = Some(cluster.meet(self.own_news(rota).to_numbers()));
        }
        let news = News::from_numbers(self.meeting.as_mut()?.maxima()?);
        self.meeting = None;
        self.last_met = Instant::now();
        self.is_halting = news.calls_for_checkpoint();
        (self.tell)(&news);
        self.pace.note(&news, LEAD.min(checkpoint_interval));
        let ahead = self
            .crew
            .calendar
            .last_migration(news.position + self.pace.lead);
        rota.gate = if self.is_halting {
            news.gate
        } else {
            news.gate.max(ahead)
        };
        Some(news)
    }

    fn own_news(&self, rota: &mut Rota) -> News {
        let standing = rota.standing();
        let stop_requested = signals::stop_requested();
        if stop_requested && !self.is_halting {
            // A launcher may kill us soon after its signal, so the lead is given up.
            rota.gate = rota.passed;
        }
        News {
            position: standing.position,
            least_misfit: standing.least_misfit,
            all_stopped: standing.all_stopped,
            stop_requested,
            checkpoint_due: self.pace.checkpointed.elapsed() >= self.driver.checkpoint_interval,
            gate: rota.gate,
            seconds: self.pace.began.elapsed().as_secs_f64(),
        }
    }
}

/// What a rank keeps from leg to leg.
pub struct Runner<'a> {
    pub driver: &'a Driver<'a>,
    /// The ranks that have islands.
    pub ring: usize,
    pub evaluators: Vec<Box<dyn Evaluator + 'a>>,
    pub pace: Pace,
}

impl Runner<'_> {
    /// Moves this rank's islands on to the calendar's end, or until the news calls for a
    /// checkpoint. A collective.
    pub fn run_leg(
        &mut self,
        calendar: Calendar,
        state: &mut State,
        tables: &mut [Models],
        keeper: &mut dyn Keeper,
    ) -> News {
        let driver = self.driver;
        let budget = state.budget;
        let mut rota = Rota::new(
            calendar,
            state.position,
            self.ring == 1,
            &mut state.islands,
            tables,
        );
        rota.gate = calendar.last_migration(state.position + self.pace.lead);
        let crew = Crew::new(driver, rota);
        let speaker = Speaker {
            driver,
            crew: &crew,
            pace: &mut self.pace,
            tell: &mut |news| {
                keeper.progress(news.position as f64 / budget as f64, news.least_misfit)
            },
            ring: calendar
                .migration
                .and_then(|_| driver.cluster.ring(self.ring)),
            meeting: None,
            last_met: Instant::now(),
            is_halting: false,
        };
        let news = driver.cluster.side_by_side(
            &mut self.evaluators,
            |evaluator| speaker.lead(evaluator.as_mut()),
            |evaluator| crew.help(evaluator.as_mut()),
        );
        news.expect("another thread's panic has been passed on by now")
    }
}
