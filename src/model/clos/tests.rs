use super::input::Class;
use super::*;

#[test]
fn a_high_cell_pushes_out_a_low_one_but_never_the_head() {
    let (mut input, stream) = (Input::empty(true), &mut Stream::new(1, 0));
    assert_eq!(input.admit(Class::Low, 2), None);
    input.move_up(4, stream);
    let losses = [Class::Low, Class::Low, Class::High, Class::High].map(|class| input.admit(class, 2));
    assert_eq!(losses, [None, Some(Class::Low), Some(Class::Low), Some(Class::High)]);
    assert_eq!((input.length(), input.high_length()), (2, 1));
}

/// With fresh outputs in every slot, each stage passes 1 − (1 − x/n)ⁿ of a load x.
#[test]
fn every_input_passes_as_often_as_the_two_stages_allow() {
    let (side, slots, stream) = (3, 100_000, &mut Stream::new(1, 0));
    let (mut conflicts, mut passed) = (Conflicts::new(side), [0.0; 9]);
    for _ in 0..slots {
        let mut inputs = [Input::empty(true); 9];
        for input in &mut inputs {
            input.admit(Class::Low, 1);
            input.move_up(9, stream);
        }
        let weight = conflicts.resolve(&mut inputs, 4, 0.6, stream).exp();
        passed
            .iter_mut()
            .zip(inputs)
            .for_each(|(sum, input)| *sum += weight * f64::from(input.head.unwrap().has_passed));
    }
    // The three links into an output module share their cells, so they are not quite independent.
    let stage = |load: f64| 1.0 - (1.0 - load / 3.0).powi(3);
    let mean = passed.iter().sum::<f64>() / 9.0;
    assert!((mean / f64::from(slots) / stage(stage(1.0)) - 1.0).abs() < 0.03);
    assert!(passed.iter().all(|own| (own / mean - 1.0).abs() < 0.015), "{passed:?}");
}
