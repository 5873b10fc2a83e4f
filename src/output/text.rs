//! Numbers and users' text, made fit for people to read.

/// `x` to the given number of significant digits, without trailing zeros.
pub fn significant(x: f64, digits: usize) -> String {
    let scientific = format!("{x:.*e}", digits - 1);
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific };
    let trim =
        |s: &str| if s.contains('.') { s.trim_end_matches('0').trim_end_matches('.') } else { s }.to_owned();
    match exponent.parse::<i32>().unwrap_or(0) {
        _ if x == 0.0 => "0".to_owned(),
        power @ -3..=5 => trim(&format!("{x:.*}", (digits as i32 - 1 - power).max(0) as usize)),
        power => format!("{}e{power}", trim(mantissa)),
    }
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

/// "1 thread", "2 threads".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", human_count(count as u64), if count == 1 { "" } else { "s" })
}

/// 10 log₁₀ x; not finite unless x is positive.
pub fn decibels(x: f64) -> f64 {
    10.0 * x.log10()
}

/// The units that differ between 2D, where results are per metre along z, and 3D.
#[derive(Clone, Copy)]
pub struct Units {
    pub area: &'static str,
    pub area_db: &'static str,
    pub power: &'static str,
    /// What the radar cross section is called.
    pub rcs: &'static str,
}

impl Units {
    pub fn of(dim: usize) -> Self {
        match dim {
            2 => Units { area: "m", area_db: "dB re 1 m", power: "W/m", rcs: "scattering width" },
            _ => Units { area: "m²", area_db: "dBsm", power: "W", rcs: "RCS" },
        }
    }
}

/// The text on one line, with nothing that a terminal or an XML parser would act on.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// The text as the content of an element or a quoted attribute, in HTML or XML.
pub fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(printable(text), |text, &(c, entity)| text.replace(c, entity))
}
