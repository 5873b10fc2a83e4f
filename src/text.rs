//! Numbers and users' text, made fit for people to read.

/// `x` to the given number of significant digits, without trailing zeros.
pub fn significant(x: f64, digits: usize) -> String {
    let scientific = format!("{x:.*e}", digits - 1);
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific };
    match exponent.parse::<i32>().unwrap_or(0) {
        _ if x == 0.0 => "0".to_owned(),
        power @ -3..=5 => {
            let decimals = (digits as i32 - 1 - power).max(0) as usize;
            without_trailing_zeros(&format!("{x:.decimals$}")).to_owned()
        }
        power => format!("{}e{power}", without_trailing_zeros(mantissa)),
    }
}

fn without_trailing_zeros(number: &str) -> &str {
    if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { number }
}

/// The power of 1000, up to `most`, that leaves `x` below 1000 once rounded to `digits`.
fn thousands(x: f64, digits: usize, most: usize) -> usize {
    let rounded = x.abs() / (1.0 - 0.5 * 0.1_f64.powi(digits as i32));
    (1..=most).take_while(|&power| rounded >= 1e3_f64.powi(power as i32)).count()
}

/// The unit that suits a frequency, and its size in hertz.
pub fn frequency_unit(hertz: f64) -> (&'static str, f64) {
    let power = thousands(hertz, 6, 5);
    (["Hz", "kHz", "MHz", "GHz", "THz", "PHz"][power], 1e3_f64.powi(power as i32))
}

/// "1.8 GHz".
pub fn human_frequency(hertz: f64) -> String {
    let (unit, size) = frequency_unit(hertz);
    format!("{} {unit}", significant(hertz / size, 6))
}

/// "310 MB", in powers of 1000.
pub fn human_bytes(bytes: u64) -> String {
    let power = thousands(bytes as f64, 3, 6);
    let unit = ["B", "kB", "MB", "GB", "TB", "PB", "EB"][power];
    format!("{} {unit}", significant(bytes as f64 / 1e3_f64.powi(power as i32), 3))
}

/// "158,760".
pub fn human_count(count: u64) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", human_count(count / 1000), count % 1000)
    }
}

/// "0.31 s", "12 min 5 s", "2 h 10 min".
pub fn human_seconds(seconds: f64) -> String {
    match seconds.round() as u64 {
        0..120 => format!("{} s", significant((seconds * 1e3).round() / 1e3, 3)),
        whole @ 120..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}

/// "16%" or "0.31%", and a far smaller fraction as it is: "2.4e-6".
pub fn percent(fraction: f64) -> String {
    if fraction >= 1e-4 { format!("{}%", significant(100.0 * fraction, 2)) } else { significant(fraction, 2) }
}

/// "1 thread", "2 threads".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", human_count(count as u64), if count == 1 { "" } else { "s" })
}

/// The text on one line, with nothing that a terminal or an XML parser would act on.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

pub fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn quantities_read_well() {
        assert_eq!([0, 999, 999_600, 310_000_000].map(human_bytes), ["0 B", "999 B", "1 MB", "310 MB"]);
        assert_eq!([0.5, 1.8e9, 999_999_999.9].map(human_frequency), ["0.5 Hz", "1.8 GHz", "1 GHz"]);
        assert_eq!([12, 1_002_030].map(human_count), ["12", "1,002,030"]);
        assert_eq!([0.3141, 725.0, 7800.0].map(human_seconds), ["0.314 s", "12 min 5 s", "2 h 10 min"]);
        assert_eq!(
            [2000.0, 131.0, 9.96e-7, f64::NAN].map(|x| significant(x, 2)),
            ["2000", "131", "1e-6", "NaN"]
        );
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn significant_digits_are_right(x in prop::num::f64::NORMAL, power in -8..8, digits in 1..12_usize) {
            let x = x.sin() * 10_f64.powi(power);
            let shown: f64 = significant(x, digits).parse().unwrap();
            prop_assert!((shown - x).abs() <= 5.01 * 0.1_f64.powi(digits as i32) * x.abs());
        }
    }
}
