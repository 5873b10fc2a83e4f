//! Short vectors that stand for long ones in norms and inner products.

use faer::c64;

/// The next number of the generator SplitMix64.
fn next_random(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (*state ^ *state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// Adds each entry of factor · x to one entry of the sketch, with a sign. Both are drawn at random from the seed, so the
/// map is linear, and keeps the square of the norm in the mean. Each part of a long vector needs a seed of its own.
pub fn add_to_sketch(sketch: &mut [c64], factor: f64, x: &[c64], mut seed: u64) {
    let mut state = next_random(&mut seed);
    for value in x {
        let random = next_random(&mut state);
        let place = ((random >> 32) * sketch.len() as u64) >> 32;
        sketch[place as usize] += value * if random & 1 == 0 { factor } else { -factor };
    }
}
