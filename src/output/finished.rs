//! A frequency that is done.

use serde::{Deserialize, Serialize};

use super::report::View;
use super::results::Solution;

/// Everything one frequency adds to the results and the report.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Finished {
    pub solutions: Vec<Solution>,
    pub warnings: Vec<String>,
    pub views: Vec<View>,
    /// Where the greatest estimated error arises, and why adaptation stopped short, in whole sentences.
    #[serde(default)]
    pub error_cause: Option<String>,
}

impl Finished {
    /// Takes in further excitations of the same frequency.
    pub fn append(&mut self, other: Finished) {
        self.solutions.extend(other.solutions);
        self.warnings.extend(other.warnings);
        self.views.extend(other.views);
    }
}
