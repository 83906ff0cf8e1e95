//! The list of models.

use crate::model::{self, Quantity};
use crate::models::MODELS;

/// Every model, in the order in which `lifegrid models` lists them.
///
/// ```
/// let models = lifegrid::models();
/// let term = models.iter().find(|model| model.name() == "term_pricing").unwrap();
/// assert!(term.parameters().iter().any(|parameter| parameter.name() == "premium"));
/// assert_eq!(term.results()[0].name(), "profit_margin");
/// ```
pub fn models() -> Vec<Model> {
    MODELS.iter().map(|model| Model(model)).collect()
}

/// What a model takes and gives.
#[derive(Clone, Copy)]
pub struct Model(&'static model::Model);

/// A parameter, a result, or a column of the detail.
#[derive(Debug, Clone)]
pub struct Term {
    name: &'static str,
    meaning: &'static str,
    kind: String,
    default: Option<String>,
}

impl Model {
    /// The name that a study gives as its `model`.
    pub fn name(&self) -> &str {
        self.0.name
    }

    /// What it is for, in a line.
    pub fn summary(&self) -> &str {
        self.0.summary
    }

    /// Its parameters, the mortality adjustments included.
    pub fn parameters(&self) -> Vec<Term> {
        let term = |parameter: &model::Parameter| Term {
            name: parameter.name,
            meaning: parameter.help,
            kind: parameter.kind_text(),
            default: Some(parameter.default_text()),
        };
        self.0.parameters().map(term).collect()
    }

    /// Its results, the headline first.
    pub fn results(&self) -> Vec<Term> {
        self.0.results.iter().map(Term::of).collect()
    }

    /// The columns of its detail.
    pub fn detail(&self) -> Vec<Term> {
        self.0.detail.iter().map(Term::of).collect()
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_tuple("Model").field(&self.0.name).finish()
    }
}

impl Term {
    fn of(quantity: &Quantity) -> Self {
        Self {
            name: quantity.name,
            meaning: quantity.help,
            kind: quantity.unit.name().into(),
            default: None,
        }
    }

    /// The name in a scenario file, and in the outputs.
    pub fn name(&self) -> &str {
        self.name
    }

    /// What it is, in words.
    pub fn meaning(&self) -> &str {
        self.meaning
    }

    /// Its kind and unit in words, such as `curve: rate`.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// A parameter's default in words, which may be `required`.
    pub fn default(&self) -> Option<&str> {
        self.default.as_deref()
    }
}
