use super::*;

#[test]
fn a_high_cell_pushes_out_a_low_one_but_never_the_head() {
    let (mut port, mut classes) = (Port::default(), Classes::default());
    let mut offer = |class, has_passed| {
        port.has_passed = has_passed;
        let lost = classes.follow(port, Some(class), 2, true);
        port.play(true, 2, true);
        (lost, port.length, classes.high_length())
    };
    let [high, low] = [Class::High, Class::Low];
    let outcomes = [low, low, low, high, high].map(|class| offer(class, false));
    assert_eq!(outcomes, [(None, 1, 0), (None, 2, 0), (Some(low), 2, 0), (Some(low), 2, 1), (Some(high), 2, 1)]);
    // The arrival still sees the head that has passed.
    assert_eq!([offer(low, true), offer(low, true)], [(Some(low), 1, 1), (None, 1, 0)]);
}

/// With fresh outputs in every slot, each stage passes 1 − (1 − x/n)ⁿ of a load x.
#[test]
fn every_input_passes_as_often_as_the_two_stages_allow() {
    let (side, slots, stream) = (3, 100_000, &mut Stream::new(1, 0));
    let (mut conflicts, mut passed) = (Conflicts::new(side), [0.0; 9]);
    for _ in 0..slots {
        let mut ports = [(); 9].map(|()| Port { length: 1, output: stream.below(9), ..Port::default() });
        let weight = conflicts.resolve(&mut ports, 4, 0.6, stream, |_| ()).exp();
        passed.iter_mut().zip(ports).for_each(|(sum, port)| *sum += weight * f64::from(port.has_passed));
    }
    // The three links into an output module share their cells, so they are not quite independent.
    let stage = |load: f64| 1.0 - (1.0 - load / 3.0).powi(3);
    let mean = passed.iter().sum::<f64>() / 9.0;
    assert!((mean / f64::from(slots) / stage(stage(1.0)) - 1.0).abs() < 0.03);
    assert!(passed.iter().all(|passes| (passes / mean - 1.0).abs() < 0.015), "{passed:?}");
}
