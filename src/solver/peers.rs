//! What other programs call a method, for exported scripts.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Peer {
    /// The script spells the method out.
    Spelled,
    Routine(&'static str),
    /// The program lacks the method, and another takes its place.
    StandIn {
        routine: &'static str,
        title: &'static str,
    },
}

impl Peer {
    /// Empty where the script spells the method out.
    pub fn routine(self) -> &'static str {
        match self {
            Self::Spelled => "",
            Self::Routine(routine) | Self::StandIn { routine, .. } => routine,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Peers {
    pub scipy: Peer,
    pub matlab: Peer,
    /// A KSP type.
    pub petsc: Peer,
}

impl Peers {
    pub const STATIONARY: Self =
        Self { scipy: Peer::Spelled, matlab: Peer::Spelled, petsc: Peer::Routine("richardson") };
    pub const DIRECT: Self = Self { petsc: Peer::Routine("preonly"), ..Self::STATIONARY };
    pub const DIRECT_STANDS_IN: Self = {
        let title = "a direct solve";
        let spelled = Peer::StandIn { routine: "", title };
        Self { scipy: spelled, matlab: spelled, petsc: Peer::StandIn { routine: "preonly", title } }
    };

    pub const fn all(routine: &'static str) -> Self {
        Self { scipy: Peer::Routine(routine), matlab: Peer::Routine(routine), petsc: Peer::Routine(routine) }
    }
}
