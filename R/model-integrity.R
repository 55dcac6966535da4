# A model is a plain list, which users may edit and which may come from a file. Every method checks
# the model here first, so that the rest of the package can trust its structure.

check_fitted <- function(x, name = deparse1(substitute(x))) {
  if (!inherits(x, "gab_fit")) {
    abort("argument", "`{name}` must be a fit from `gab()` or `poisar()`, not {describe(x)}.")
  }
  check_model(x, name)
}

# Stop unless `x` is an intact model or fit, in a format that this version can read.
check_model <- function(x, name = deparse1(substitute(x))) {
  if (!inherits(x, "gab_model") || !is.list(x)) {
    abort("argument", "`{name}` must be a model or a fit, not {describe(x)}.")
  }
  if (!is_whole(x[["format"]], 1)) {
    abort("format", "`{name}` has lost the number of its format, so it cannot be read.")
  }
  if (x$format > format_version) {
    abort("format", "`{name}` was made by a newer version of gab. Please update the package.")
  }
  check_spec(x[["spec"]])
  labels <- coefficient_names(x$spec)
  theta <- x[["coefficients"]]
  insist(
    coefficients = is_theta(theta, labels) && all(is.finite(theta)),
    coefficients = x$spec$family != "negbin" || all(theta[, ncol(theta)] >= 0),
    units = is.null(x[["units"]]) || is_text(x$units, nrow(theta)),
    coefficients = are_rates(theta[, 1 + which(x$spec$terms$quantity == "decayed")]),
    centres = are_centres(x$spec, nrow(theta)),
    common = is_among(x[["common"]] %||% character(), labels),
    rho = is_number(x[["rho"]]) && x$rho >= 0 && x$rho <= 1,
    rho_dynamics = is.null(x[["rho_dynamics"]]) || is_drift(x),
    formula = is_formula(x[["formula"]] %||% if (is.null(x$call)) ~1)
  )
  if (inherits(x, "gab_fit")) check_fit(x, labels) else insist(panel = is.null(x$panel))
  core_check(core_outcomes(x$panel %||% panel_frame(nrow(theta))), x$spec$networks)
  insist(networks = all(vapply(x$spec$networks, are_groups_whole, NA)))
}

# Evaluate conditions in order, and report damage at the first that is not `TRUE`.
# Each condition is named after the element that it checks.
insist <- function(...) {
  for (i in seq_len(...length())) {
    if (!isTRUE(...elt(i))) refuse_damage(sprintf("`%s` is not as gab made it", ...names()[i]))
  }
}

# The C++ bindings also call this function, by name.
refuse_damage <- function(fault) {
  abort(
    "damaged", "The model or fit is damaged: {fault}.",
    "Fit it again or, for other coefficients, use `gab_model()` or `fixed`."
  )
}

check_spec <- function(spec) {
  insist(
    spec = is.list(spec),
    family = is_among(spec$family, c("bernoulli", "poisson", "negbin"), 1),
    link = is_among(spec$link, c("identity", family_links[[spec$family]]), 1),
    init = is_among(spec$init, c("mean", "marginal", "first", "zero"), 1),
    networks = is_named_list(spec$networks),
    terms = is_rows(spec$terms, names(spec$networks)),
    terms = are_rates_placed(spec$terms),
    summed = is_among(spec$summed %||% character(), names(spec$networks)),
    products = is_among(spec$products %||% character(), spec$terms$name),
    absorbing = is.null(spec[["absorbing"]]) || (is_absorbing(spec) && spec$family == "bernoulli"),
    held_rows = is_whole(spec$held_rows %||% 0, 0, max_lag)
  )
  if (!is.null(spec$nonlinear)) check_nonlinear(spec)
  if (!is.null(spec$custom)) check_custom(spec)
  if (!is.null(spec$covariates)) check_covariates(spec$covariates)
  insist(
    covariates = !is.null(spec$covariates) || !needs_covariates(spec),
    endemic = is.null(spec$endemic) == is.null(spec$covariates$endemic),
    endemic = is.null(spec$endemic) || is_endemic_part(spec$endemic, spec$nonlinear),
    constants = is.null(spec$constants) || is_values(spec$constants, coefficient_names(spec))
  )
}

family_links <- list(bernoulli = c("logit", "probit", "cloglog"), poisson = "log", negbin = "log")

check_nonlinear <- function(spec) {
  term <- spec$nonlinear
  insist(
    nonlinear = is_parameter_table(term),
    inputs = is_rows(term$inputs, names(spec$networks)),
    expr = is_resolved(term$expr, names(term$start), term$inputs$name)
  )
}

check_custom <- function(spec) {
  term <- spec$custom
  insist(
    custom = is_parameter_table(term) && is.null(spec$nonlinear) && length(spec$terms$name) == 0,
    g = is.function(term[["g"]]), p_lags = is_lags(term$p_lags, 1), y_lags = is_lags(term$y_lags, 1)
  )
}

# `block` is `spec$covariates` or `spec$covariates$endemic`.
check_covariates <- function(block) {
  each <- function(x, test) is.null(x) || (is_named_list(x) && all(vapply(x, test, NA)))
  labels <- function(x) is.null(x) || is_text(x)
  insist(
    covariates = is.list(block),
    terms = inherits(block$terms, "terms") && is_formula(block$terms),
    terms = is.call(attr(block$terms, "variables")) && is.environment(environment(block$terms)),
    clock = is_among(block$clock %||% character(), covariate_function_names),
    data_names = labels(block$data_names), per_unit = labels(block$per_unit),
    levels = each(block$levels, function(x) is.null(x) || (is.character(x) && !anyDuplicated(x))),
    named = each(block[["named"]], is_text), contrasts = each(block$contrasts, is_contrast),
    dynamic = each(block$dynamic, function(rows) is.list(rows) && is_rows(rows, rows$source)),
    known = each(block$known, is_remembered)
  )
  if (!is.null(block$endemic)) check_covariates(block$endemic)
}

# Check the elements that a fit adds to a model. The model's elements must already be checked.
check_fit <- function(fit, labels) {
  units <- nrow(fit$coefficients)
  partial <- function(x) is_theta(x, labels) && nrow(x) %in% c(1, units) && !any(is.infinite(x))
  check_panel(fit[["panel"]], units, covariate_reads(fit$spec)$source)
  insist(
    level = is_within(fit[["level"]], units, 0, if (is_binary(fit)) 1 else .Machine$double.xmax),
    held = partial(fit[["held"]]),
    start = is.null(fit[["start"]]) || partial(fit$start),
    status = is_status(fit[["status"]], units, labels),
    search = is_among(fit[["search"]], c("global", "multistart", "local"), 1),
    control = is_control(fit[["control"]]),
    shocks = is_among(fit[["shocks"]], c("independent", "common", "dynamic"), 1) ||
      is.null(fit$formula),
    rho_path = !identical(fit$shocks, "dynamic") ||
      is_within(fit[["rho_path"]], fit$panel$periods, 0, 1),
    call = is.call(fit[["call"]]) || is.null(fit$formula),
    index = is.null(fit[["index"]]) || is_text(fit$index),
    absent = is_number(fit[["absent"]] %||% 0),
    response_values = is_named_list(fit[["response_values"]] %||% list())
  )
}

# `read` names the covariates that the model needs. The outcomes' values are checked by the core.
check_panel <- function(panel, units, read) {
  insist(
    panel = is.list(panel),
    periods = is_whole(panel$periods, 1), size = is_within(panel$size, 1, units, units),
    y = is_sparse(panel$y) || is_table(panel$y, panel$periods, units, held = FALSE),
    missing = is_whole(panel$missing, 0, as.numeric(panel$periods) * units),
    coding = is.null(panel$coding) || is_text(panel$coding, 2),
    units = is.null(panel$units) || is_text(panel$units, units),
    labels = is.null(panel$labels) || is_text(panel$labels, panel$periods, missing = TRUE),
    time = is.null(panel$time) || is_timeline(panel),
    precision = !is.null(panel$time) || is.null(panel$precision),
    rows = is.numeric(panel$rows) && length(panel$rows) == panel$periods,
    cells = is.null(panel[["cells"]]) || are_cells(panel$cells, panel$y),
    covariates = is_named_list(panel$covariates) && all(read %in% names(panel$covariates)),
    covariates = all(vapply(panel$covariates, is_series, NA, panel)),
    unscored = is.null(panel$unscored) || is_series(panel$unscored, panel)
  )
}

# Is `x` a numeric table without missing values, with one column or a column for each unit?
is_series <- function(x, panel) {
  units <- if (is.matrix(x) && ncol(x) == 1) 1 else panel$size
  is_table(x, panel$periods, units, held = TRUE) && is.double(cell_values(x)) &&
    !anyNA(cell_values(x))
}

# Is `x` a plain or ragged matrix of this size? `held` is as in `new_ragged()`.
is_table <- function(x, periods, units, held) {
  if (!is_ragged(x)) {
    return(is.matrix(x) && identical(dim(x), as.integer(c(periods, units))))
  }
  flat <- function(part, size) is.integer(part) && is.vector(part) && is_within(part, size, 0, Inf)
  shaped <- is.list(x) && identical(x[["periods"]], as.integer(periods)) &&
    all(flat(x[["first"]], units), flat(x[["start"]], units + 1), identical(x[["held"]], held))
  shaped && all(
    is.atomic(x[["value"]]), is.vector(x[["value"]]), !is.unsorted(x$start),
    x$start[c(1, units + 1)] == c(0, length(x[["value"]])), diff(x$start) <= periods - x$first
  )
}

# Is `x` a vector of indices into the cells of the outcomes `y`? `NA` is allowed.
are_cells <- function(x, y) {
  is.integer(x) && is.vector(x) && min(x, 1L, na.rm = TRUE) == 1 &&
    max(x, 0L, na.rm = TRUE) <= length(cell_values(y))
}

# Check a grouped network's labels and that no group is empty. The core checks the rest.
are_groups_whole <- function(network) {
  groups <- network[[1]]
  !is_grouped(network) || (
    is.character(groups$levels) && is.language(groups[["by"]]) &&
      all(tabulate(groups$group + 1L, length(groups$levels)) > 0)
  )
}

is_timeline <- function(panel) {
  time <- unclass(panel$time)
  is_among(panel$precision, c("number", "week", calendar_precisions), 1) &&
    is_within(time, panel$periods, -1e300, 1e300) && !is.unsorted(time) &&
    (inherits(panel$time, c("Date", "POSIXct")) || !panel$precision %in% calendar_precisions)
}

# Is `x` a valid result of `new_rows()` that refers only to the named `networks`?
is_rows <- function(x, networks) {
  if (!is.list(x) || !is_text(x$name) || !is_text(x$source, length(x$name))) {
    return(FALSE)
  }
  count <- length(x$name)
  typed <- c(
    is_among(x$quantity, c("outcome", "mean", "predictor", "covariate", "decayed"), count),
    is_among(x$over, c("self", "panel", "total", "network"), count),
    is_lags(x$lag, 0, count), is_flags(x$signed, count), identical(names(x), names(new_rows()))
  )
  all(typed) && all(
    x$lag > 0 | x$quantity == "covariate", x$over == "self" | x$quantity %in% c("outcome", "mean"),
    x$source[x$over == "network"] %in% networks
  )
}

# Does `x` have consistent `start`, `lower` and `upper` values?
is_parameter_table <- function(x) {
  if (!is.list(x)) {
    return(FALSE)
  }
  start <- x$start %||% numeric()
  bounds <- function(ends) is_values(ends %||% numeric(), names(start), length(start))
  is_values(start, names(start)) && bounds(x$lower) && bounds(x$upper) &&
    all(is.finite(start), x$lower <= x$upper)
}

# Is `x` an expression in the form that `join_nonlinear()` returns, using only the given names?
is_resolved <- function(x, coefficients, inputs) {
  fold_expression(x, resolved_operands, function(node, inner) {
    operation <- call_name(node)
    if (operation == "lag") {
      deparse1(node) %in% inputs
    } else if (is.call(node)) {
      operation %in% expression_operations[-(1:3)] && all(unlist(inner)) &&
        length(inner) == 2 - operation %in% unary_operations
    } else {
      is_number(node) || (is.name(node) && as.character(node) %in% c("N", coefficients))
    }
  })
}

# Is `x` a valid `spec$endemic`? `term` is the same specification's `nonlinear`.
is_endemic_part <- function(x, term) {
  is.list(x) && is_among(x$columns, term$inputs$source) && all(
    !is.null(term), is_flags(x$alone, 1), is_among(x$offsets, x$columns),
    is_among(x$coefficients, names(term$start))
  )
}

# Is `x` a valid result of `remember_variable()`?
is_remembered <- function(x) {
  is.list(x) && is.atomic(x$example) && NROW(x$example) == 1 && all(
    is_text(x$decimal %||% ".", 1), length(x$example) > 0,
    identical(class(x$steady %||% x$example), class(x$example))
  )
}

is_contrast <- function(x) {
  is.matrix(x) || isS4(x) || is.function(x) || (is_text(x, 1) && nzchar(x))
}

is_status <- function(x, units, labels) {
  if (!is.list(x) || !is.data.frame(x) || nrow(x) != units) {
    return(FALSE)
  }
  x <- unclass(x)
  all(
    is_within(x$loglik, units, -Inf, Inf), is_within(x$nobs, units, 0, .Machine$integer.max),
    vapply(x[c("converged", "drift", "degenerate")], is_flags, NA, units),
    is_text(x$constraints, units), is_among(x$diverging, c(NA, labels), units),
    is_within(x$passes, units, 0, Inf)
  )
}

is_control <- function(x) {
  is.list(x) && all(
    is_whole(x$threads, 1, 4096), is_among(x$search, c("global", "local"), 1),
    is_whole(x$max_iterations, 1), is_within(x$tolerance, 1, 0, 1e-5), is_whole(x$lanes, 2, 8),
    is_flags(x$stationary %||% TRUE, 1)
  )
}

# Is `x` a coefficient matrix with the columns `labels`?
is_theta <- function(x, labels) {
  is.matrix(x) && is.double(x) && nrow(x) > 0 && ncol(x) == length(labels) &&
    identical(as.character(colnames(x)), as.character(labels))
}

is_lags <- function(x, least, size = length(x)) {
  is.integer(x) && is_within(x, size, least, max_lag)
}

# Does each decay rate come directly after a term that can decay?
are_rates_placed <- function(rows) {
  rates <- which(rows$quantity == "decayed")
  all(
    c("", rows$quantity)[rates] %in% c("outcome", "mean", "covariate"), rows$lag[rates] == 1,
    rows$source[rates] == rows$name[rates]
  )
}

are_rates <- function(x) {
  all(x >= 0, x < 1)
}

are_centres <- function(spec, units) {
  is_row <- function(x) is.matrix(x) && is.double(x) && nrow(x) == 1 && ncol(x) %in% c(1, units)
  rates <- spec$terms$name[spec$terms$quantity == "decayed"]
  is.null(spec$centres) || (
    is_named_list(spec$centres) && all(names(spec$centres) %in% rates) &&
      all(vapply(spec$centres, function(x) is_row(x) && all(is.finite(x)), NA))
  )
}

# Does the model `x` have valid parameters for a dynamic correlation?
is_drift <- function(x) {
  identical(x[["shocks"]], "dynamic") && is_within(x$rho_dynamics, 2, 0, 1) &&
    identical(names(x$rho_dynamics), c("persistence", "reaction")) &&
    is_within(c(x$rho, x[["rho_next"]]), 2, 5e-5, 0.995)
}
