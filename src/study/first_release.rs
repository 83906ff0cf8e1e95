//! What the first release had: its models, and their columns, which the parts and workbooks of
//! format 1 do not name. These never change.

use crate::basis::Unit;
use crate::model::{Model, Parameter};
use crate::models::MODELS;
use crate::study::Study;
use crate::study::schema::{Column, Schema};

struct Released {
    model: &'static str,
    results: &'static str,
    detail: &'static str,
    checks: &'static str,
}

fn released(model: &str) -> Option<&'static Released> {
    RELEASED.iter().find(|released| released.model == model)
}

/// What format 1 stored for this study. Only the names are known.
pub fn schema(study: &Study) -> Schema {
    let mut schema = Schema { policy_keys: Vec::new(), ..Schema::of(study) };
    let Some(released) = released(study.model.name) else {
        return schema;
    };
    let column = |name| Column::new(name, Unit::Number);
    if !study.has_chosen_results {
        let solved = study.solve.as_ref().map(|_| "solved");
        schema.results = released.results.split(' ').chain(solved).map(column).collect();
    }
    schema.periods = released.detail.split(' ').map(column).collect();
    schema.checks = released.checks.split(' ').map(Into::into).collect();
    schema
}

/// Whether a model of the first release has had this result only since.
pub fn is_gained_result(model: &str, result: &str) -> bool {
    released(model).is_some_and(|released| !released.results.split(' ').any(|name| name == result))
}

/// Whether the model was released without this parameter of its own.
pub fn has_gained(model: &Model, parameter: &Parameter) -> bool {
    parameter.is_gained && released(model.name).is_some()
}

/// Whether the model was released with a parameter of this name.
pub fn was_released_with(model: &Model, name: &str) -> bool {
    released(model.name).is_some()
        && model.parameter(name).is_some_and(|parameter| !parameter.is_gained)
}

/// Whether an older file may give this name to all its studies, and mean another model by it.
pub fn has_borrowed(model: &Model, parameter: &Parameter) -> bool {
    has_gained(model, parameter)
        && MODELS.iter().any(|other| was_released_with(other, parameter.name))
}

const RELEASED: &[Released] = &[
    Released {
        model: "lapse_support",
        results: "surplus_ratio surplus_sd_ratio premium premium_unsupported premium_supported \
            max_profit no_lapse_loss epv_premiums epv_surplus epv_interest_surplus \
            epv_mortality_surplus epv_lapse_surplus support_cost support_from_policy_values \
            support_from_lapses",
        detail: "year age policy_value in_force high_risk_share interest_surplus \
            mortality_surplus lapse_surplus discount",
        checks: "surplus_parts proposition_1 corollary_2",
    },
    Released {
        model: "selective_lapse",
        results: "first_multiple peak_multiple peak_year average_multiple final_in_force",
        detail: "year age q_aggregate q_persister multiple lapse_persister in_force leaving",
        checks: "deaths_conserved",
    },
    Released {
        model: "implied_reversion",
        results: "reversion_share persister_mortality substandard_ratio",
        detail: "lives share q",
        checks: "deaths_conserved",
    },
    Released {
        model: "term_pricing",
        results: "profit_margin pv_premiums pv_claims pv_commissions pv_expenses \
            pv_conversion_cost pv_profit npv irr break_even_year strain deficiency_reserve \
            asset_share_at_reentry margin_at_reentry chain_profit_margin",
        detail: "year age in_force q_persister premiums commissions acquisition expenses claims \
            conversion_cost interest fund reserve profit asset_share",
        checks: "policies_roll_forward fund_discounts deaths_conserved",
    },
    Released {
        model: "credibility",
        results: "blended_ratio credibility company_ratio industry_ratio expected_claims \
            claims_for_full_credibility cell_ratio",
        detail: "cell credibility company_ratio industry_ratio blended_ratio expected_claims",
        checks: "total_claims",
    },
    Released {
        model: "buhlmann",
        results: "collective_mean within_variance between_variance credibility estimate",
        detail: "group weight mean credibility estimate",
        checks: "sums_of_squares balance",
    },
    Released {
        model: "mortality_basis",
        results: "first_year_rate average_multiple",
        detail: "year age q_table q_experience q_improvement q_underwriting q_class q_wear_off \
            q_extra q multiple",
        checks: "classes_recombine",
    },
    Released {
        model: "joint_life",
        results: "insurance annuity equivalent_single_age single_age_insurance single_age_error \
            restated_single_age joint_equal_age equal_age_insurance equal_age_error",
        detail: "year age in_force q_exact q_single_age q_equal_age insurance \
            single_age_insurance equal_age_insurance",
        checks: "two_single_lives",
    },
    Released {
        model: "mortality_cost",
        results: "cost rated_cost extra_cost extra_cost_approx stressed_cost worst_case_multiple",
        detail: "year age q_table q_rated in_force cost rated_cost gradient q_worst_case",
        checks: "gradient_gives_extra_cost worst_case_keeps_cost",
    },
    Released {
        model: "underwriting_value",
        results: "limit limit_bound limit_by_return limit_by_paid_return total_differential \
            absolute_differential marginal_differential marginal_bound r s k l standard_cost \
            tool_to_order observed_differential limit_observed rider_fraction \
            understatement_used",
        detail: "tool r s k l standard_cost total_differential absolute_differential \
            marginal_differential marginal_bound limit limit_bound limit_by_return \
            limit_by_paid_return",
        checks: "same_applicants combined_experience",
    },
    Released {
        model: "conversion",
        results: "max_cost realistic_cost impaired_converting others_converting total_deaths \
            unpredictable_deaths predictable_deaths worst_ratio best_ratio",
        detail: "year age lives q_table q_select total_deaths unpredictable_deaths \
            predictable_deaths",
        checks: "lives_accounted_for converters_reproduced",
    },
    Released {
        model: "strata",
        results: "peak_multiple pv_premiums pv_claims conversion_cost annual_conversion_cost",
        detail: "year age q_table q_strata multiple price lapse in_force converting",
        checks: "table_reproduced",
    },
];
