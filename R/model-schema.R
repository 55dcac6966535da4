# The declaration of every element of a model and of a fit. check_model() and migrate_model() read
# it. R/model-elements.R has the types. The core checks the outcomes and the networks themselves.

# See new_rows().
table_schema <- table_of(
  name = strings(), role = one_of(names(role_sections), NULL), term = strings(),
  quantity = one_of(c("", core_enumerations$quantity), NULL),
  over = one_of(core_enumerations$over, NULL), source = strings(), lag = lags_from(0),
  multiplier = strings(), rate = strings(),
  variables = such_that(function(x) is.list(x) && all(vapply(x, is.character, NA))),
  lower = numbers(), upper = numbers(), start = numbers_or_na(), constant = numbers_or_na(),
  sharing = one_of(c("unit", "common"), NULL),
  .test = is_table_valid
)

# See covariate_terms(), evaluate_block() and add_named_columns().
block_schema <- record(
  terms = such_that(is_terms),
  clock = optional(one_of(covariate_function_names, NULL)),
  levels = optional(list_of(optional(such_that(function(x) is.character(x) && !anyDuplicated(x))))),
  named = optional(list_of(strings())),
  contrasts = optional(list_of(such_that(is_contrast)))
)

# See network_rule().
network_list_schema <- optional(satisfying(function(x, model) {
  is_text(x) && is_among(names(x), names(model$spec$networks))
}))

# See R/spec-sizes.R.
size_schema <- optional(record(
  argument = one_of(names(size_roles)), name = strings(1), expr = optional(such_that(is.language)),
  constants = optional(such_that(is_named_list)),
  last = optional(satisfying(function(x, model) {
    is_within(x, if (length(x) == 1) 1 else count_units(model), 0, .Machine$double.xmax)
  })),
  varies = optional(flags(1)), rate = optional(numbers(1, 0)), paired = optional(flags(1))
))

# See parse_formula().
spec_schema <- record(
  family = one_of(names(families)), link = one_of(names(link_properties)),
  init = one_of(core_enumerations$init),
  absorbing = with_default(FALSE, flags(1)),
  networks = such_that(is_named_list),
  summed = network_list_schema, by_source = network_list_schema, power_laws = network_list_schema,
  table = table_schema,
  nonlinear = optional(record(
    inputs = table_of(
      name = strings(), quantity = one_of(c("outcome", "mean", "covariate"), NULL),
      over = one_of(core_enumerations$over, NULL), source = strings(), lag = lags_from(0),
      .test = are_inputs_valid
    ),
    expr = satisfying(is_resolved)
  )),
  custom = optional(record(
    g = such_that(is.function), p_lags = lags_from(1), y_lags = lags_from(1)
  )),
  covariates = optional(record(
    blocks = list_of(block_schema),
    data_names = optional(strings()), per_unit = optional(strings()),
    known = optional(list_of(such_that(is_variable_record))),
    lagged_products = optional(list_of(lags_from(0), function(x, model) {
      all(lengths(x) > 0, lengths(lapply(x, names)) == lengths(x))
    }))
  )),
  centres = optional(list_of(satisfying(is_centre), function(x, model) {
    all(names(x) %in% setdiff(model$spec$table$rate, ""))
  })),
  initial_rows = optional(formerly("held_rows", whole_number(0, max_lag))),
  random = optional(record(
    limits = satisfying(function(x, model) {
      is.list(x) && length(x) > 0 && all(vapply(x, are_limits_valid, NA, model))
    }),
    points = whole_number(1, 201), error = optional(numbers(1, 0))
  )),
  equilibrium_periods = optional(whole_number(1)),
  sizes = optional(record(size = size_schema, weights = size_schema, subset = size_schema)),
  .test = is_spec_valid
)

# See read_panel().
panel_schema <- record(
  periods = whole_number(1),
  size = satisfying(function(x, model) is_within(x, 1, count_units(model), count_units(model))),
  y = cell_matrix(function(x, model) {
    sparse <- is_sparse(x) && identical(names(x), c("start", "row", "value"))
    sparse || is_cells(x, model$panel$periods, model$panel$size, extended = FALSE)
  }),
  missing = satisfying(function(x, model) {
    is_whole(x, 0, as.numeric(model$panel$periods) * model$panel$size)
  }),
  coding = optional(strings(2)),
  units = optional(strings("units")),
  labels = optional(strings("periods", missing = TRUE)),
  time = optional(satisfying(is_panel_time)),
  precision = optional(satisfying(function(x, model) !is.null(model$panel$time))),
  rows = satisfying(function(x, model) is.numeric(x) && length(x) == model$panel$periods),
  cells = optional(satisfying(are_row_cells)),
  covariates = list_of(cell_matrix(is_series), function(x, model) {
    read <- if (needs_covariates(model$spec)) covariate_reads(model$spec)$source
    all(c(read, size_keys[stored_roles(model$spec)]) %in% names(x))
  }),
  variables = optional(record(
    values = such_that(is_named_list), forms = one_of(c("row", "unit", "period"), NULL),
    rows = whole_number(1), stacked = flags(1),
    .test = are_variables_valid
  )),
  unscored = optional(cell_matrix(is_series))
)

# See new_model().
model_schema <- record(
  spec = spec_schema,
  coefficients = coefficient_matrix(),
  units = optional(strings("units")),
  rho = numbers(1, 0, 1),
  rho_dynamics = optional(satisfying(is_dynamic_correlation)),
  # A fit that the package makes for its own use has no formula, call or shocks.
  formula = satisfying(function(x, model) is_formula(x) || is.null(x %||% model$call))
)

# See new_binding().
binding_schema <- record(
  bounds = satisfying(function(x, model) {
    has_unit_rows(x, model) && ncol(x) == ncol(model$coefficients) && is.numeric(x) &&
      all(x == sign(x))
  }),
  joint = satisfying(function(x, model) {
    is.logical(x) && !anyNA(x) && identical(nrow(x), nrow(model$binding$bounds)) &&
      identical(colnames(x), names(joint_constraints))
  })
)

# See unit_status().
status_schema <- record(
  loglik = numbers("units"), nobs = numbers("units", 0, .Machine$integer.max),
  converged = flags("units"), constraints = strings("units"), drift = flags("units"),
  degenerate = flags("units"),
  diverging = satisfying(function(x, model) {
    is_among(x, c(NA, model$spec$table$name), count_units(model))
  }),
  passes = numbers("units", 0),
  .test = function(x, model) is.data.frame(x) && nrow(x) == count_units(model)
)

# What a fit adds to a model. See fit_panel(), fit_formula() and with_shocks().
fit_schema <- record(
  panel = panel_schema,
  initial_means = formerly("level", satisfying(function(x, model) {
    is_within(x, count_units(model), 0, min(highest_mean(model), .Machine$double.xmax))
  })),
  fixed = formerly("held", coefficient_matrix(partial = TRUE)),
  start = optional(coefficient_matrix(partial = TRUE)),
  binding = binding_schema,
  status = status_schema,
  search = one_of(c("global", "multistart", "local")),
  control = record(
    threads = whole_number(1, core_constants$most_threads), search = one_of(c("global", "local")),
    max_iterations = whole_number(1), tolerance = numbers(1, 0, 1e-5), lanes = whole_number(2, 8),
    # A fit of format 1 lacks this flag, and keeps the bounds that it was fitted with.
    stationary = optional(flags(1)), initial_rows = optional(whole_number(0, max_lag))
  ),
  shocks = satisfying(function(x, model) {
    is_among(x, c("independent", "common", "dynamic"), 1) || is.null(model$formula)
  }),
  rho_path = satisfying(function(x, model) {
    !identical(model$shocks, "dynamic") || is_within(x, model$panel$periods, 0, 1)
  }),
  call = satisfying(function(x, model) is.call(x) || is.null(model$formula)),
  index = optional(strings()),
  absent = optional(numbers(1, 0, 0)),
  response_values = optional(such_that(is_named_list)),
  # The variables that the response, an `sts` object, supplied.
  sts_variables = optional(one_of(names(sts_slots), NULL)),
  # See advance(). check_model() checks the rest of a history as part of with_history().
  history = optional(satisfying(is_history)),
  appended = optional(flags(1)),
  # See bias_correct(). uncorrected() checks the elements that it restores.
  correction = optional(record(
    spec = such_that(is.list), coefficients = coefficient_matrix(),
    status = such_that(is.data.frame), binding = such_that(is.list), nsim = whole_number(1)
  ))
)
