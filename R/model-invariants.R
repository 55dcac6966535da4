# The tests in `model_schema` that relate one element of a model to others.

# Do the rows of a table read only what the core can read?
are_inputs_valid <- function(rows, model) {
  all(
    rows$lag > 0 | rows$quantity %in% c("covariate", ""),
    rows$over == "self" | rows$quantity %in% c("outcome", "mean"),
    rows$source[rows$over == "network"] %in% names(model$spec$networks)
  )
}

# The valid pairs of a coefficient's role and the quantity that it multiplies.
role_quantities <- c(
  "intercept ", "dynamic outcome", "dynamic mean", "feedback predictor", "covariate covariate",
  "product outcome", "product mean", "rate decayed", "parameter ", "endemic ", "endemic covariate",
  "epidemic ", "epidemic covariate", "power ", "family ", "spread "
)

is_table_valid <- function(table, model) {
  role <- table$role
  rates <- which(role == "rate")
  all(
    are_inputs_valid(table, model), anyDuplicated(table$name) == 0, table$lower <= table$upper,
    !is.unsorted(role_sections[role]), paste(role, table$quantity) %in% role_quantities,
    sum(role == "intercept") == is.null(model$spec[["custom"]]),
    identical(table$term[role == "family"], as.character(names(family_of(model$spec)$parameters))),
    nzchar(table$multiplier) == (role %in% c("product", "epidemic")),
    !is.na(table$start[role == "parameter"]),
    # The core reads each rate directly after its weight.
    identical(match(table$rate[nzchar(table$rate)], table$name), rates),
    identical(which(nzchar(table$rate)), rates - 1L), table$source[rates] == table$name[rates]
  )
}

is_spec_valid <- function(spec, model) {
  role <- spec$table$role
  binary <- family_of(spec)$binary
  all(
    binary %in% link_of(spec)$binary, !spec$absorbing || is_zero_one(spec),
    (spec$family == "binomial") == has_trials(spec),
    is.null(spec$custom) || (is.null(spec$nonlinear) && all(role %in% c("parameter", "family"))),
    !has_linear_dynamics(spec) || !any(role == "parameter"),
    length(spec$random$limits) == sum(role == "spread"), !anyNA(random_positions(spec)),
    is_separable(spec) || is.null(spec$random %||% spec$equilibrium_periods),
    coefficient_blocks(spec) %in% c("main", exponent_blocks(spec)),
    setequal(setdiff(exponent_blocks(spec), "endemic"), spec$table$name[is_epidemic_term(spec)]),
    setequal(spec$power_laws, spec$table$term[role == "power"]),
    names(spec$by_source) %in% names(spec$summed),
    !is.null(spec$covariates$blocks$main) || !needs_covariates(spec)
  )
}

# Is `expr` an expression as parse_nonlinear() leaves it?
is_resolved <- function(expr, model) {
  spec <- model$spec
  parameters <- spec$table$name[spec$table$role == "parameter"]
  fold_expression(expr, resolved_operands, function(node, inner) {
    operation <- call_name(node)
    if (operation == "lag") {
      deparse1(node) %in% spec$nonlinear$inputs$name
    } else if (is.call(node)) {
      operation %in% expression_functions() && all(unlist(inner)) &&
        length(inner) == 2 - operation %in% unary_operations
    } else {
      is_number(node) || (is.name(node) && as.character(node) %in% c("N", parameters))
    }
  })
}

is_terms <- function(x) {
  inherits(x, "terms") && is_formula(x) && is.call(attr(x, "variables")) &&
    is.environment(environment(x))
}

is_contrast <- function(x) {
  is.matrix(x) || isS4(x) || (is_text(x, 1) && nzchar(x) && exists(x, asNamespace("stats")))
}

# Is `x` a result of variable_record()?
is_variable_record <- function(x) {
  is.list(x) && is.atomic(x$example) && NROW(x$example) == 1 && all(
    is_text(x$decimal %||% ".", 1), length(x$example) > 0, length(x$steady %||% 1) > 0,
    identical(class(x$steady %||% x$example), class(x$example))
  )
}

is_centre <- function(x, model) {
  is.matrix(x) && is.double(x) && nrow(x) == 1 && has_unit_rows(t(x), model) && all(is.finite(x))
}

# Are these the limits of a random effect, as in R/spec-random.R?
are_limits_valid <- function(x, model) {
  is.matrix(x) && is.double(x) && nrow(x) == 2 && ncol(x) > 0 && all(
    !is.na(x), is.finite(x[, -1]), length(colnames(x)[-1]) == ncol(x) - 1,
    colnames(x)[-1] %in% model$spec$table$name
  )
}

# Are the rates, the spreads and the family's own coefficients within their bounds, and do all
# units have the same powers?
are_coefficients_valid <- function(model) {
  table <- model$spec$table
  theta <- model$coefficients
  bounded <- which(table$role %in% c("rate", "family", "spread"))
  values <- t(theta[, bounded, drop = FALSE])
  powers <- t(theta[, table$role == "power", drop = FALSE])
  all(values >= table$lower[bounded], values < table$upper[bounded], powers == powers[, 1])
}

is_dynamic_correlation <- function(x, model) {
  identical(model[["shocks"]], "dynamic") && is_within(x, 2, 0, 1) &&
    identical(names(x), c("persistence", "reaction")) &&
    is_within(c(model$rho, model[["rho_next"]]), 2, 5e-5, 0.995)
}

is_series <- function(x, model) {
  units <- if (is.matrix(x) && identical(ncol(x), 1L)) 1 else model$panel$size
  is_cells(x, model$panel$periods, units, extended = TRUE) && is.double(cell_values(x)) &&
    is.finite(sum(cell_values(x)))
}

is_panel_time <- function(x, model) {
  panel <- model$panel
  time <- unclass(x)
  is_among(panel$precision, c("number", "week", calendar_precisions), 1) &&
    is_within(time, panel$periods, -1e300, 1e300) && !is.unsorted(time) &&
    (inherits(x, c("Date", "POSIXct")) || !panel$precision %in% calendar_precisions)
}

are_row_cells <- function(x, model) {
  is.integer(x) && is.vector(x) && min(x, 1L, na.rm = TRUE) == 1 &&
    max(x, 0L, na.rm = TRUE) <= length(cell_values(model$panel$y))
}

# Does `x`, from keep_variables(), match the rows of the panel?
are_variables_valid <- function(x, model) {
  panel <- model$panel
  sizes <- c(unit = panel$size, period = panel$periods)[x$forms]
  same_rows <- if (is.null(panel$cells) && is.null(model[["index"]])) {
    # The data may have ended with blank rows, as many as a spreadsheet can have.
    most <- max(panel$rows, 0, na.rm = TRUE) + 2^20
    all(panel$rows >= 1, panel$rows <= x$rows, x$rows <= most, na.rm = TRUE)
  } else {
    !x$stacked && x$rows == length(panel$cells)
  }
  same_rows && length(sizes) == length(x$values) && all(lengths(x$values) == sizes, na.rm = TRUE)
}

# The core checks the rest of a network.
are_groups_valid <- function(network) {
  groups <- network[[1]]
  !is_grouped(network) || (
    is.character(groups$levels) && is.language(groups[["by"]]) &&
      all(tabulate(groups$group + 1L, length(groups$levels)) > 0)
  )
}

# Does a fit's history start with the units of its sample, and have the same networks?
is_history <- function(x, model) {
  if (!is_named_list(x) || !is_named_list(x[["panel"]])) {
    return(FALSE)
  }
  units <- x$panel[["units"]]
  size <- count_units(model)
  later_size <- if (is.null(units)) size else length(units)
  all(
    is_whole(x$panel[["size"]], max(size, later_size), later_size), !anyDuplicated(names(x$panel)),
    is_whole(x$panel[["periods"]], model$panel$periods + 1),
    identical(names(x[["networks"]]), names(model$spec$networks))
  ) && is_text(units %||% "") && identical(units[seq_len(size)], model$panel$units)
}
