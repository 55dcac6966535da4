# The coefficient table, `spec$table`, has a row for each of a unit's coefficients. It is the only
# record of what a coefficient is: no code infers that from a name or from a position.

# The roles, and the section of the table that each belongs to. The core reads coefficients in the
# order of the sections.
role_sections <- c(
  intercept = 1L, dynamic = 2L, feedback = 2L, covariate = 2L, product = 2L, rate = 2L,
  parameter = 3L, epidemic = 4L, endemic = 5L, power = 6L, family = 7L, spread = 8L
)

# Makes rows of the table. The columns are:
# * `name`: the name that users see. Names are distinct, so other objects may use them as keys.
# * `role`: "intercept" (omega); "dynamic" (a term in past outcomes, or in other units' means);
#   "feedback"; "covariate"; "product" (a dynamic term times a covariate); "rate" (of a decay());
#   "parameter" (of nonlinear() or custom()); "epidemic" or "endemic" (in the formula of such a
#   term); "power" (of a power_law()); "family" (such as the dispersion); or "spread" (of a random
#   effect).
# * `term`: the name of what the coefficient multiplies, apart from any decay(), epidemic() or
#   endemic(). For a spread, it is the name of the coefficient that varies. For a power, it is the
#   name of the distances.
# * `quantity`, `over`, `source`, `lag`: the series that it multiplies, as in new_inputs().
#   `quantity` is "" if there is none. A rate reads its term's exponential average at lag 1.
# * `multiplier`: for a product, the key of its covariate in `panel$covariates`. In the formula
#   of epidemic(), the name of the dynamic term that is multiplied.
# * `rate`: for a term that decays, the name of its rate.
# * `variables`: for a column of a model matrix, a character vector with an element for each of its
#   variables. The names are the variables, and the values are their levels or column names.
# * `lower`, `upper`: the bounds that the formula sets. new_region() adds those that need data.
# * `start`: the user's starting value, for a parameter.
# * `constant`: the value at which the formula fixes it, as for an offset. Users do not see these.
# * `sharing`: "common" if all units have one value, and otherwise "unit". See new_model().
new_rows <- function(name = character(), role = "covariate", term = name, quantity = "",
                     over = "self", source = "", lag = 0L, multiplier = "", rate = "",
                     variables = list(character()), lower = -Inf, upper = Inf, start = NA_real_,
                     constant = NA_real_) {
  columns <- list(
    name = name, role = role, term = term, quantity = quantity, over = over, source = source,
    lag = lag, multiplier = multiplier, rate = rate, variables = variables, lower = lower,
    upper = upper, start = start, constant = constant, sharing = "unit"
  )
  lapply(columns, rep_len, length(name))
}

# Makes a table of series that the recursion reads. Each is a `quantity` ("outcome", "mean",
# "predictor", "covariate" or "decayed") at a `lag`, averaged `over` some units ("self", "panel",
# "total" or "network"). `source` is the key of a network or of a covariate.
new_inputs <- function(name = character(), quantity = "covariate", over = "self", source = "",
                       lag = 0L) {
  columns <- list(name = name, quantity = quantity, over = over, source = source, lag = lag)
  lapply(columns, rep_len, length(name))
}

# Joins a list of sets of rows into a table, with each row in its section.
as_coefficient_table <- function(parts) {
  table <- bind_rows(parts)
  section <- role_sections[table$role]
  if (is.unsorted(section)) pick_rows(table, order(section)) else table
}

# The rows of a family's own coefficients.
family_rows <- function(family) {
  parameters <- families[[family]]$parameters
  if (!is.null(parameters)) {
    new_rows(names(parameters), "family", lower = vapply(parameters, `[[`, 0, "lower"))
  }
}

# Turns the rows flagged in `decays` into weights, and follows each with a row for its rate.
# `rename` makes the names of the new coefficients distinct, if they might not be.
with_rates <- function(rows, decays = TRUE, rename = identity) {
  weights <- which(rep_len(decays, length(rows$name)))
  if (length(weights) == 0) {
    return(rows)
  }
  terms <- rows$term[weights]
  shown <- is.na(rows$constant[weights]) | rows$role[weights] != "dynamic"
  rows$name[weights[shown]] <- rename(sprintf("%s_weight", terms[shown]))
  rows$rate[weights] <- names <- rename(paste0(terms, "_decay"))
  rates <- new_rows(names, "rate", terms, "decayed", source = names, lag = 1L, lower = 0, upper = 1)
  pick_rows(bind_rows(list(rows, rates)), order(c(seq_along(rows$name), weights)))
}

# Checks that a table's names are distinct, and that there are not too many.
check_coefficient_names <- function(table) {
  names <- table$name
  if (anyDuplicated(names) > 0) {
    abort(
      "term",
      "The formula gives more than one coefficient the name \\
       {enumerate(unique(names[duplicated(names)]), quote = '`')}.",
      "Remove the repeated term. If the name comes from the `start` of `nonlinear()` or \\
       `custom()`, choose another name there."
    )
  }
  check_coefficient_count(length(names))
}

check_coefficient_count <- function(count) {
  if (count > max_coefficients) {
    abort(
      "limit",
      "The formula has {count} coefficients, over the limit of {max_coefficients}.",
      "Use fewer lags or covariates, or merge the levels of a factor. See `?gab_limits`."
    )
  }
}

# Stops if there are any `unknown` coefficient names, and lists the valid `labels`.
check_known <- function(unknown, labels, name) {
  if (length(unknown) > 0) {
    abort(
      "coefficient",
      "`{name}` names {enumerate(unknown, quote = '`')}, which the model does not have.",
      "Its coefficients are {enumerate(labels, 20, '`')}."
    )
  }
}

coefficient_names <- function(spec) {
  spec$table$name
}

# The names of the coefficients that users see.
shown_names <- function(spec) {
  spec$table$name[!is_constant(spec)]
}

# The roles, named by coefficient.
coefficient_roles <- function(spec) {
  `names<-`(spec$table$role, spec$table$name)
}

# The next functions return a logical vector with an element for each coefficient.

# Which coefficients belong to the linear terms? The intercept is not among them.
is_linear_term <- function(spec) {
  role_sections[spec$table$role] == role_sections[["dynamic"]]
}

# Which coefficients multiply past outcomes or means?
is_dynamic <- function(spec) {
  spec$table$role %in% c("dynamic", "feedback", "product")
}

# Which coefficients are the weights of terms that decay?
is_decayed <- function(spec) {
  nzchar(spec$table$rate)
}

# Which coefficients does the formula itself fix?
is_constant <- function(spec) {
  !is.na(spec$table$constant)
}

# Which coefficients belong to a product, or to a dynamic term that is also in a product?
is_multiplied <- function(spec) {
  products <- spec$table$role == "product"
  if (!any(products)) {
    return(products)
  }
  keys <- input_keys(spec$table)
  keys %in% keys[products] & !is_epidemic_term(spec)
}

# Which coefficients are of a sum over a network, rather than a mean?
is_summed <- function(spec) {
  spec$table$over == "network" & spec$table$source %in% names(spec$summed)
}

# Which coefficients are of a dynamic term inside epidemic()? Each is the constant 1.
is_epidemic_term <- function(spec) {
  spec$table$role == "dynamic" & spec$table$constant %in% 1
}

# Which coefficients are of a term that reads a power_law()?
reads_power_law <- function(spec) {
  spec$table$over == "network" & spec$table$source %in% names(spec$power_laws)
}

# Which coefficients are in the formula of endemic() or of epidemic()?
is_in_exponent <- function(spec) {
  spec$table$role %in% c("epidemic", "endemic")
}

# Which coefficients are omega, or the intercept of endemic() or of epidemic()?
is_block_intercept <- function(spec) {
  spec$table$role == "intercept" | (is_in_exponent(spec) & spec$table$quantity == "")
}

is_endemic_intercept <- function(spec) {
  spec$table$role == "endemic" & spec$table$quantity == ""
}

# Which coefficients set a unit's overall mean? With custom(), any of them might.
sets_overall_mean <- function(spec) {
  endemic <- is_endemic_intercept(spec)
  if (any(endemic)) endemic else spec$table$role == "intercept" | !is.null(spec$custom)
}

# The position of the rate of each weight, or NA for any other coefficient.
rate_positions <- function(spec) {
  match(spec$table$rate, spec$table$name)
}

# The position of the weight of each rate, or NA for any other coefficient.
weight_positions <- function(spec) {
  match(spec$table$name, spec$table$rate)
}

# For each coefficient, the name of its block: "endemic", that of an epidemic term, or else "main".
coefficient_blocks <- function(spec) {
  role <- spec$table$role
  ifelse(role == "epidemic", spec$table$multiplier, ifelse(role == "endemic", role, "main"))
}

# For each coefficient, the key in `panel$covariates` of the column that it reads, or "".
column_keys <- function(spec) {
  covariates <- spec$table$quantity == "covariate"
  keys <- replace(spec$table$multiplier, spec$table$role != "product", "")
  replace(keys, covariates, spec$table$source[covariates])
}

# For each row, a key for the series that it reads. Any multiplier is ignored.
input_keys <- function(rows) {
  paste(rows$quantity, rows$over, rows$source, rows$lag, nzchar(rows$rate))
}

# For each coefficient, a key that is the same in any model that has that coefficient. With
# `bare = TRUE`, a weight has the key of the term without decay().
coefficient_keys <- function(spec, bare = FALSE) {
  table <- spec$table
  reads <- paste(table$quantity, table$over, table$source, table$lag)
  keys <- paste(table$role, ifelse(table$role %in% c("dynamic", "feedback"), reads, table$term))
  rates <- table$role == "rate"
  keys[rates] <- paste("rate", keys[weight_positions(spec)[rates]])
  inside <- table$role == "epidemic"
  keys[inside] <- paste(keys[inside], keys[match(table$multiplier[inside], table$name)])
  keys[is_epidemic_term(spec)] <- paste("epidemic", keys[is_epidemic_term(spec)])
  paste(keys, !bare & is_decayed(spec))
}
