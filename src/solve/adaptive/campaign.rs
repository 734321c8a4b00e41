//! A search from pass to pass: with its help, and the last policy that it can vouch for.

use super::search::Search;
use super::space::Space;
use super::understudy::Understudy;
use crate::base::task::Pace;
use crate::error::Result;
use crate::solve::{Outcome, Settings};

pub(super) struct Campaign<'a> {
    pub search: Search<'a>,
    understudy: Option<Understudy<'a>>,
    pub outcome: Outcome,
    pub has_stalled: bool,
}

impl<'a> Campaign<'a> {
    /// If it `is_watched`, a policy that it has before its first pass is published.
    pub async fn begin(
        space: Space,
        mut settings: Settings,
        is_watched: bool,
        pace: &'a Pace<Outcome>,
    ) -> Result<Self> {
        let understudy = Understudy::of(&space, &mut settings, pace);
        let mut search = Search::new(space, &settings, pace).await;
        let has_stalled = search.space.is_last(0);
        if !has_stalled {
            search.place_means(&settings, is_watched).await?;
        }
        Ok(Self { outcome: search.outcome(), search, understudy, has_stalled })
    }

    pub async fn pass(&mut self) {
        if self.has_stalled {
            return;
        }
        let offers = match &mut self.understudy {
            Some(understudy) => understudy.offers(&self.search).await,
            None => Default::default(),
        };
        let yields = self.search.pass(&offers).await;
        if self.search.keeps_its_word().await {
            self.outcome = self.search.outcome();
        }
        self.has_stalled = self.search.schedule.has_stalled(self.outcome.upper_bound);
        self.search.schedule.advance(yields);
    }
}
