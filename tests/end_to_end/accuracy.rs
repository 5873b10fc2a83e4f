//! The discretisation against series solutions.

use crate::support::*;

#[test]
fn the_cylinder_s_error_falls_below_1e_8_as_the_order_rises() {
    for kind in PLANAR {
        let case = kind.case().with("reference", kind.series()).with("reference.truncation", kind.radius());
        let errors = [2, 4, 6, 8].map(|order| case.order(order).error());
        assert!(errors.windows(2).all(|pair| pair[1] < pair[0] / 10.0), "{kind:?}: {errors:?}");
        assert_below(errors[3], 1e-8, kind);
    }
}
