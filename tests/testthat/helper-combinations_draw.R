# Draws a case from the table in helper-combinations_features.R, and makes its data in plain R.

# One row of the table of features. `when` is a condition on what the earlier groups have set.
# `term` joins the formula, and `coefficient` names one of its coefficients. `arguments` go to gab()
# or poisar(), and may read the case. Each value in `...` becomes an element of the case.
feature <- function(name, ..., term = NULL, coefficient = NULL, arguments = list(), when = TRUE,
                    weight = 1) {
  list(
    name = name, settings = list(...), term = term, coefficient = coefficient,
    arguments = substitute(arguments), when = substitute(when), weight = weight
  )
}

formula_term <- function(term, coefficient = NULL, ...) {
  feature(term, term = term, coefficient = coefficient, ...)
}

no_feature <- function(weight) feature(NULL, weight = weight)

draw_one <- function(choices, weights = NULL) {
  choices[[sample.int(length(choices), 1, prob = weights)]]
}

add_feature <- function(case, row) {
  case[names(row$settings)] <- row$settings
  case$arguments <- c(case$arguments, eval(row$arguments, case))
  case$features <- c(case$features, row$name)
  case$terms <- c(case$terms, row$term)
  case$coefficients <- c(case$coefficients, row$coefficient)
  case
}

draw_combination <- function(seed) {
  set.seed(seed)
  case <- c(list(seed = seed), combination_defaults)
  for (group in combination_features) {
    allowed <- Filter(function(row) eval(row$when, case), group)
    if (length(allowed) > 0) {
      case <- add_feature(case, draw_one(allowed, vapply(allowed, `[[`, 0, "weight")))
    }
  }
  add_combination_data(case)
}

combination_formula <- function(case) {
  terms <- if (length(case$terms) > 0) case$terms else "1"
  str2lang(paste("y ~", paste(terms, collapse = " + ")))
}

fit_combination <- function(case) {
  arguments <- c(list(data = quote(data), link = case$link), case$arguments)
  fitter <- if (case$binary) quote(gab) else quote(poisar)
  eval(as.call(c(fitter, combination_formula(case), arguments)), case)
}

# Making its data ----

# Adds the outcomes `y` as a matrix, the sample as `data`, and the `ahead` periods after it as
# `newdata`, as `future` without outcomes, and as the matrix `new_y`. `steps` has those periods one
# by one, and `whole` has them together with the sample.
add_combination_data <- function(case) {
  rows <- seq_len(case$periods)
  later <- case$periods + seq_len(case$ahead)
  variables <- draw_combination_covariates(case)
  variables$y <- draw_combination_outcomes(case, variables)
  present <- draw_presence(case, variables$y)
  variables$y[!present] <- NA
  variables <- case$remove(variables, inner = 10:(case$periods - 2))
  case$y <- variables$y[rows, , drop = FALSE]
  case$new_y <- variables$y[later, , drop = FALSE]
  case$trials <- variables[[if (case$binary) case$size_variable else "one"]][rows, , drop = FALSE]
  case$new_trials <- variables[[if (case$binary) case$size_variable else "one"]][later, ]
  case$weights <- variables[[case$weight_variable]][rows, , drop = FALSE]
  case$present <- present[rows, , drop = FALSE]
  case$data <- case$lay_out(variables, present, rows)
  case$newdata <- case$lay_out(variables, present, later)
  case$future <- future_covariates(case, variables, present, later)
  case$W <- draw_network(case$units)
  case$D <- abs(outer(seq_len(case$units), seq_len(case$units), "-"))
  case$changing <- rep_len(list(case$W, draw_network(case$units)), case$periods)
  case$steps <- lapply(later, function(row) case$lay_out(variables, present, row))
  case$whole <- case$lay_out(variables, present, c(rows, later))
  case
}

# Long data say who is present. Other data are given only if the formula reads them.
future_covariates <- function(case, variables, present, later) {
  future <- (if (case$long) lay_out_long else case$lay_out)(variables, present, later)
  read <- setdiff(c(all.vars(combination_formula(case)), case$size_variable), c("y", "g", "one"))
  if (case$long || any(read %in% names(future))) future[names(future) != "y"]
}

# Every covariate as a matrix of periods by units.
draw_combination_covariates <- function(case) {
  periods <- case$periods + case$ahead
  labels <- list(NULL, sprintf("u%02d", seq_len(case$units)))
  by_period <- function(values) matrix(values, periods, case$units, dimnames = labels)
  by_unit <- function(values) by_period(rep(values, each = periods))
  cells <- if (case$varying) periods * case$units else periods
  list(
    x = by_period(runif(cells, -1, 1)), z = by_period(runif(cells, 0.5, 2)),
    dispersion = by_period(runif(cells)), gamma1 = by_period(runif(cells)),
    extra = by_period(runif(cells)), flag = by_period(runif(periods) < 0.4),
    f = by_period(sample(rep_len(c("a", "b:c", "d"), periods))),
    one = by_period(1), n = by_period(sample(4:12, cells, TRUE)),
    times = by_period(runif(cells, 0.5, 2)),
    copies = by_unit(rep_len(c(2, 1, 0.5), case$units)),
    size = by_unit(runif(case$units)), g = by_unit(rep_len(c("north", "south"), case$units))
  )
}

# The outcomes have feedback, spillovers, covariates and a common shock, whichever model is fitted.
draw_combination_outcomes <- function(case, variables) {
  y <- variables$x
  scale <- if (case$binary) case$rate else 3 / mean(variables[[case$size_variable]])
  past <- state <- rep(scale, case$units)
  for (t in seq_len(nrow(y))) {
    state <- 0.3 * scale + 0.25 * past + 0.1 * mean(past) + 0.35 * state
    expected <- state * (1 + 0.3 * variables$x[t, ])
    shock <- pnorm(0.4 * rnorm(1) + sqrt(0.84) * rnorm(case$units))
    size <- if (case$family == "negbin") 3 else 1e6
    n <- variables[[case$size_variable]][t, ]
    y[t, ] <- if (case$binary) {
      qbinom(shock, n, pmin(expected, 1), lower.tail = FALSE)
    } else {
      qnbinom(shock, size, mu = n * expected)
    }
    past <- y[t, ] / n
  }
  y
}

draw_presence <- function(case, y) {
  present <- array(TRUE, dim(y))
  if (case$spans) {
    late <- seq(2, case$units - 1, by = 4)
    present[seq_len(case$periods %/% 4), late] <- FALSE
    present[-seq_len(case$periods - case$periods %/% 4), late + 1] <- FALSE
  }
  if (case$absorbing) {
    events <- y * present
    present <- present & apply(events, 2, cumsum) - events == 0
  }
  present
}

draw_network <- function(units) {
  links <- matrix(runif(units^2) < 2 / units, units)
  links[cbind(seq_len(units), seq_len(units) %% units + 1)] <- TRUE
  links * runif(units^2, 0.2, 0.6) * (1 - diag(units))
}

lay_out_series <- function(variables, present, rows) {
  data.frame(lapply(variables, `[`, rows), stringsAsFactors = TRUE)
}

lay_out_wide <- function(variables, present, rows) {
  data <- lapply(variables, function(values) values[rows, , drop = FALSE])
  data$f <- factor(unname(data$f[, 1]))
  data$flag <- unname(data$flag[, 1])
  data[c("size", "g")] <- lapply(data[c("size", "g")], function(values) values[1, ])
  data
}

lay_out_long <- function(variables, present, rows) {
  units <- colnames(variables$y)
  data <- data.frame(
    id = units[col(present)], t = c(row(present)), lapply(variables, c), stringsAsFactors = TRUE
  )
  data <- data[c(present) & data$t %in% rows, ]
  data[sample.int(nrow(data)), ]
}

# The rows of 0 that remain carry the covariates of each unit and of each period.
lay_out_events <- function(variables, present, rows) {
  data <- lay_out_long(variables, present, rows)
  data[data$y > 0 | data$id == "u01" | data$t == rows[1], ]
}
