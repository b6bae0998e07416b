//! Reading divergence and stagnation from the course of the residual's 2-norm.

/// Growth that counts as divergence whatever its shape; a little more would overflow the norm's squares.
const RUNAWAY: f64 = 1e140;

#[derive(Debug, Clone, Copy)]
struct Milestone {
    k: usize,
    residual: f64,
}

#[derive(Debug, Clone)]
pub struct Trend {
    unknowns: usize,
    initial: f64,
    latest: Milestone,
    best: f64,
    waiting_since: usize,
    /// Where the residual last moved by more than a hair.
    moved: Milestone,
    last_rise: usize,
    peak: f64,
    /// The log of the peak at the last three powers of two of k.
    log_peaks: [f64; 3],
    /// The residual at the last two powers of two.
    milestones: [Milestone; 2],
}

impl Trend {
    pub fn new(unknowns: usize, initial: f64) -> Self {
        let start = Milestone { k: 0, residual: initial };
        Self {
            unknowns,
            initial,
            latest: start,
            best: initial,
            waiting_since: 0,
            moved: start,
            last_rise: 0,
            peak: initial,
            log_peaks: [initial.ln(); 3],
            milestones: [start; 2],
        }
    }

    pub fn observe(&mut self, k: usize, residual: f64) {
        if residual > self.latest.residual {
            self.last_rise = k;
        }
        self.latest = Milestone { k, residual };
        if residual < self.best {
            self.best = residual;
            self.waiting_since = k;
        }
        if (residual - self.moved.residual).abs() > 1e-10 * residual {
            self.moved = self.latest;
        }
        self.peak = self.peak.max(residual);
        if k.is_power_of_two() {
            self.log_peaks = [self.log_peaks[1], self.log_peaks[2], self.peak.ln()];
            self.milestones = [self.milestones[1], self.latest];
        }
    }

    pub fn growth(&self) -> f64 {
        self.latest.residual / self.initial
    }

    /// The mean factor a step over at least the last half of the run.
    pub fn rate(&self) -> f64 {
        let from = self.milestones[0];
        (self.latest.residual / from.residual).powf(1.0 / (self.latest.k - from.k).max(1) as f64)
    }

    /// Whether the last half of the run fell steadily, or by more than noise could explain.
    pub fn is_falling(&self) -> bool {
        let from = self.milestones[0];
        self.latest.residual < from.residual * if self.last_rise > from.k { 0.1 } else { 1.0 }
    }

    /// Judged once, on steps 5 to 8: the first ones tell more about b than about the method.
    pub fn has_started_slowly(&self) -> bool {
        const JUDGED_AT: usize = 8;
        const SLOW: f64 = 0.62;
        self.latest.k == JUDGED_AT && self.rate() > SLOW
    }

    /// Geometric growth doubles its logarithm when k doubles; a hump is a polynomial in k and does not.
    pub fn grows_geometrically(&self) -> bool {
        let [early, middle, late] = self.log_peaks;
        middle > early && (1.8..2.4).contains(&((late - middle) / (middle - early))) && self.rate() > 1.0
    }

    /// A hump's polynomial has degree below N, so it can pass for geometric for about N steps or N e-folds, but not both and longer.
    pub fn diverges(&self) -> bool {
        let past_any_hump =
            self.milestones[1].k / 4 >= self.unknowns && self.growth().ln() > 14.0 + 2.0 * self.unknowns as f64;
        self.growth() > RUNAWAY || (past_any_hump && self.grows_geometrically())
    }

    /// Whether the residual has stood still for longer than information needs to cross the system.
    pub fn is_flat(&self) -> bool {
        self.latest.k - self.moved.k > 200 + 2 * self.unknowns
    }

    /// True once in each span of `patience` steps without a new best residual.
    pub fn has_waited(&mut self, patience: usize) -> bool {
        let waited = self.latest.k - self.waiting_since >= patience;
        if waited {
            self.waiting_since = self.latest.k;
        }
        waited
    }
}

/// Notices when a method's own idea of the residual has left the true one behind.
#[derive(Debug, Clone, Default)]
pub struct Drift {
    /// The recurred residual at its last comparison with the truth.
    compared_at: Option<f64>,
    /// The true residual and the gauge when the former last halved.
    anchor: Option<[f64; 2]>,
    restarted_at: Option<f64>,
    fruitless_restarts: u32,
}

impl Drift {
    /// Comparing costs a product, so it is done after each hundredfold drop and now and then.
    pub fn comparison_is_due(&mut self, k: usize, recurred: f64) -> bool {
        let due = k.is_multiple_of(50) || recurred < 0.01 * *self.compared_at.get_or_insert(recurred);
        if due {
            self.compared_at = Some(recurred);
        }
        due
    }

    pub fn gauge_has_left(&mut self, gauge: f64, truth: f64) -> bool {
        match self.anchor {
            Some([anchored_truth, anchored_gauge]) if truth > 0.5 * anchored_truth => gauge < 1e-4 * anchored_gauge,
            _ => {
                self.anchor = Some([truth, gauge]);
                false
            }
        }
    }

    /// Records a restart from the true residual. False once restarts have stopped helping.
    pub fn restart_may_help(&mut self, truth: f64) -> bool {
        let helped = self.restarted_at.is_none_or(|before| truth < 0.5 * before);
        *self = Self {
            restarted_at: if helped { Some(truth) } else { self.restarted_at },
            fruitless_restarts: if helped { 0 } else { self.fruitless_restarts + 1 },
            ..Self::default()
        };
        self.fruitless_restarts < 3
    }
}
