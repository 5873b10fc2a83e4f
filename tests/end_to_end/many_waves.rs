//! Many plane waves, which are combined from a few.

use crate::support::*;

pub fn radar(kind: Kind, count: usize) -> Case {
    let entry = json!({"type": "monostatic", "phi": {"start": 0, "stop": 120, "count": count}});
    kind.case().open().with("solver.tolerance", 1e-7).excited_by([entry])
}

#[test]
fn combined_waves_equal_those_solved_one_by_one() {
    for (kind, subdomains) in [(Te, 1), (Sound2, 6), (Maxwell, 1)] {
        let settings = json!({"subdomains": subdomains});
        let folder = radar(kind, 97).solver(&settings).saved();
        assert_mentions(&folder.schwell(&RUN).exits(0).stderr, &["97 plane waves are combinations of"]);
        let combined = folder.json("out/results.json")["solutions"].as_array().unwrap().clone();
        assert!(combined.iter().all(|solution| real(&solution["solver"]["residual"]) <= 1e-7));
        let alone = radar(kind, 7).solver(&settings).solutions();
        assert_same(&combined.iter().step_by(16).cloned().collect::<Vec<_>>(), &alone, 3e-6, kind);
        let [many, few] = [&combined, &alone].map(|solutions| real(&solutions[0]["estimated_error"]));
        assert_below((many / few).ln(), 0.7, "the estimates");
    }
}

#[test]
fn sources_between_combined_waves_keep_their_places() {
    let case = radar(Tm, 61);
    let entry = case.0["excitations"][0].clone();
    let source = Tm.source([0.2, 0.1, 0.0]);
    let solutions = case.excited_by([entry.clone(), source.clone(), entry]).solutions();
    assert!(solutions.iter().zip(0..).all(|(solution, n)| solution["excitation"] == n));
    assert_same(&solutions[..61], &solutions[62..], 1e-9, "the same waves");
    assert_same(&solutions[61..62], &case.excited_by([source]).solutions(), 1e-6, "the source");
}
