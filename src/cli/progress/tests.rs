//! The clock is the tests' own: every call is told the time.

use super::log::Log;
use super::pace::Pace;
use super::status::Status;

fn in_stage(name: &str) -> Status {
    let mut status = Status::default();
    status.begin(name, 0.0);
    status
}

#[test]
fn a_stage_that_reports_nothing_is_still_heard_of_every_five_seconds_and_after_an_hour_every_thirty() {
    let status = in_stage("meshing");
    let mut log = Log::default();
    assert_eq!(log.report(&Status::default(), 9.0), None);
    let times: Vec<u32> = (0..=3700).filter(|&now| log.report(&status, now.into()).is_some()).collect();
    let expected: Vec<u32> = (5..3600).step_by(5).chain([3625, 3655, 3685]).collect();
    assert_eq!(times, expected);
    assert_eq!(Log::default().report(&status, 7.0).unwrap(), "[   7.00 s] meshing: 7 s so far");
}

#[test]
fn any_line_breaks_the_silence_and_a_stage_is_announced_once() {
    let status = in_stage("solving");
    let mut log = Log::default();
    assert_eq!(log.announcement("solving", 4.0).unwrap(), "[   4.00 s] solving");
    assert_eq!(log.announcement("solving", 6.0), None);
    assert_eq!(log.report(&status, 8.0), None);
    assert!(log.report(&status, 9.0).is_some());
}

#[test]
fn the_time_left_follows_the_later_pace() {
    // A tenth of the work in 100 s, and the rest in another 300 s.
    let share = |now: f64| if now < 100.0 { now / 1000.0 } else { 0.1 + 0.003 * (now - 100.0) };
    let mut pace = Pace::default();
    for tenth in 0..4000 {
        let now = f64::from(tenth) / 10.0;
        pace.record(share(now), now);
        let left = pace.seconds_left(now);
        assert_eq!(left.is_some(), now >= 1.0);
        if now > 220.0 {
            assert!((left.unwrap() - (400.0 - now)).abs() < 1e-6, "{left:?} at {now}");
        }
    }
    pace.record(1.0, 400.0);
    assert_eq!(pace.seconds_left(401.0), None);
}

#[test]
fn an_iteration_is_timed_by_its_rate_of_convergence() {
    // Two digits at once, and then one in 10 steps of 2 s.
    let mut status = in_stage("solving");
    for step in 1..=15 {
        status.iteration(step, 10f64.powf(-2.0 - step as f64 / 10.0), 1e-6, 2.0 * step as f64);
    }
    assert_eq!(status.of_stage(30.0), "step 15, residual 3.2e-4, about 50 s left");
    // One that stalls or breaks down promises nothing.
    for step in 16..=50 {
        status.iteration(step, [1e-3, f64::NAN, f64::INFINITY][step % 3], 1e-6, 2.0 * step as f64);
    }
    assert_eq!(status.of_stage(100.0), "step 50, residual inf, 2 min so far");
}

#[test]
fn a_sweep_has_a_bound_at_first_and_then_an_estimate() {
    // The first ten were kept from an earlier run, and take no time.
    let mut status = Status::default();
    status.frequency(10, 40, 0.0);
    status.begin("factorising", 0.0);
    status.done(0.0, 0.0);
    status.done(0.25, 10.0);
    let line = Log::default().report(&status, 10.0).unwrap();
    assert_eq!(
        line,
        "[  10.00 s] factorising: 25%, about 30 s left; frequency 11 of 40, at least 20 min left"
    );
    status.frequency(11, 40, 200.0);
    status.frequency(12, 40, 600.0);
    status.begin("solving", 600.0);
    assert_eq!(status.of_laps(660.0), ["frequency 13 of 40, about 2 h 19 min left"]);
    // A lap that is overdue takes nothing from the later ones.
    assert_eq!(status.of_laps(2000.0), ["frequency 13 of 40, about 2 h 15 min left"]);
}

#[test]
fn excitations_count_within_their_frequency_and_start_anew() {
    let mut status = in_stage("solving");
    status.frequency(0, 3, 0.0);
    status.excitations(0..20, 50, 20.0);
    status.excitations(20..40, 50, 60.0);
    let expected = ["excitations 21 to 40 of 50, about 50 s left", "frequency 1 of 3, at least 5 min left"];
    assert_eq!(status.of_laps(70.0), expected);
    status.excitations(0..0, 0, 120.0);
    assert_eq!(status.of_laps(120.0), ["frequency 1 of 3, at least 4 min left"]);
    // All in one lap, they have nothing to add to the stage.
    status.excitations(0..50, 50, 120.0);
    assert_eq!(status.of_laps(120.0).len(), 1);
}
