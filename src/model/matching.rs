//! Giving each unknown an equation of its own.
//!
//! H. W. Kuhn, "The Hungarian method for the assignment problem", Naval Res. Logist. Quart. 2 (1955), 83–97.

/// For each unknown, the number of its equation. `fit` is 0 where an equation cannot serve, and more where it serves
/// better. An error is an unknown that is left without one.
pub fn matched(count: usize, fit: impl Fn(usize, usize) -> usize) -> Result<Vec<usize>, usize> {
    let candidates = |unknown: usize| {
        let mut equations: Vec<usize> = (0..count).filter(|&equation| fit(equation, unknown) > 0).collect();
        equations.sort_by_key(|&equation| (std::cmp::Reverse(fit(equation, unknown)), equation != unknown));
        equations
    };
    let candidates: Vec<Vec<usize>> = (0..count).map(candidates).collect();
    let mut owners = vec![None; count];
    for unknown in 0..count {
        if !find_place(unknown, &candidates, &mut owners, &mut vec![false; count]) {
            return Err(unknown);
        }
    }
    Ok((0..count).filter_map(|unknown| owners.iter().position(|&owner| owner == Some(unknown))).collect())
}

/// Takes a free equation, or else one whose owner can move on to another.
fn find_place(unknown: usize, candidates: &[Vec<usize>], owners: &mut [Option<usize>], tried: &mut [bool]) -> bool {
    let free = candidates[unknown].iter().copied().find(|&equation| owners[equation].is_none());
    let found = free.or_else(|| {
        candidates[unknown].iter().copied().find(|&equation| {
            !std::mem::replace(&mut tried[equation], true)
                && owners[equation].is_some_and(|owner| find_place(owner, candidates, owners, tried))
        })
    });
    found.inspect(|&equation| owners[equation] = Some(unknown)).is_some()
}
