//! Shapes, coordinates and boxes, by the actions that a user would take.

use super::*;
use crate::geometry::grid::Dimension;
use crate::geometry::placed::PlacedShape;
use crate::schema::Whereabouts;

#[test]
fn a_circle_is_placed_and_dragged() {
    let mut window = Window::showing(plate(31, "[[solver]]\nmethod = 'multigrid'"));
    window.settle().click("Regions and brush").0.run_steps(20);
    window.choose("Add a region", "Circle").drag_on("Iterate plot 1", [0.5, 0.5], [0.3, 0.6]);
    let problem = window.experiment().problem.clone();
    let Whereabouts::Placed(PlacedShape::Circle { centre, .. }) = problem.body().unwrap().region[0].shape.clone()
    else {
        panic!("a circle was asked for")
    };
    crate::linalg::samples::assert_close(&centre.map(|at| at.value), &[0.3, 0.4], 0.01);
    assert!(!problem.has_staircase() && window.click("Staircase").experiment().problem.has_staircase());
}

#[test]
fn a_box_turns_and_is_painted_on_a_slice() {
    let mut window = Window::showing(crate::experiment::samples::experiment("kind = 'box'\nnx = 7\nny = 7\nnz = 7"));
    let before = window.settle().experiment().view.section;
    window.drag_on("Iterate plot 1", [0.5, 0.5], [0.6, 0.5]);
    assert!(window.experiment().view.section.turn[0] < before.turn[0]);
    window.click("Regions and brush").0.run_steps(20);
    window.click("Heat source").settle().drag_on("Iterate plot 1", [0.3, 0.5], [0.6, 0.5]);
    assert_eq!(window.experiment().problem.body().unwrap().stroke[0].slice.unwrap().across, Dimension::Z);
    assert!(window.run(0).unwrap().last().x().iter().all(|&u| u > 0.0));
}
