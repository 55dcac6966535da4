# A distribution of a total is a list of `value`, increasing numbers, and their `mass`.

# A list of the exact distributions of the total, one for each row of `means`. A unit that is not in
# the total has a mean of 0. `rho` has each period's correlation, or is NULL for the model's
# constant correlation. `grid` is from `weight_grid()`, or is NULL for an unweighted total.
total_distributions <- function(model, means, rho = NULL, grid = NULL) {
  dispersion <- cell_dispersions(model)
  if (!is_binary(model) && all(dispersion == 0) && model$rho == 0 && is.null(grid)) {
    means <- as.matrix(rowSums(means))
    dispersion <- matrix(0)
  }
  if (!is_binary(model)) {
    spread <- sqrt(means + means^2 * c(for_each_unit(dispersion, nrow(means))))
    width <- rowSums(spread * (grid$weights %||% 1))
    # The variances of independent counts add up, and not their standard deviations.
    if (model$rho == 0) width <- pmin(width, 20 * sqrt(rowSums((spread * (grid$weights %||% 1))^2)))
    work <- 40 * max(sum(width), if (model$rho > 0) max(rowSums(spread)))
    check_cell_limit(
      work, "The exact distributions of the totals", "Forecast fewer periods, or use `simulate()`."
    )
  }
  summands <- new_summands(model, means, dispersion, grid$weights, rho)
  totals <- core_totals(summands, threads_for(model))
  scaled <- function(law) replace(law, "value", list(law$value * grid$step))
  if (is.null(grid)) totals else lapply(totals, scaled)
}

# Describes the outcomes in a total for the C++ core. A mixture of counts is approximated by the
# negative binomial with the same mean and variance, and a mixture of binomials by a beta-binomial.
new_summands <- function(model, means, dispersion = cell_dispersions(model), weights = NULL,
                         rho = NULL) {
  list(
    means = means, weights = weights %||% matrix(1),
    family = if (is_binary(model) || is.null(model$laws$mixing)) model$spec$family else "negbin",
    trials = model$laws$trials,
    dispersion = dispersion, rho = as.matrix(rho %||% (model$rho + 0))
  )
}

# The empirical distribution of simulated totals.
tabulate_totals <- function(totals) {
  runs <- rle(sort.int(totals, method = "quick"))
  list(value = runs$values, mass = runs$lengths / length(totals))
}

# One-step forecasts of each period's total over the observed units, or over all units if none is
# observed. `y`, `means` and any `weights` are periods-by-units matrices.
forecast_totals <- function(model, y, means, rho = NULL, weights = NULL) {
  observed <- observed_totals(if (is.null(weights)) y else y * weights)
  left_out <- (is.na(y) & !is.na(observed)) | is.na(means)
  means[left_out] <- 0
  if (!is.null(weights)) weights[left_out] <- 0
  grid <- if (!is.null(weights)) weight_grid(model, means, weights, rho)
  list(
    mean_total = rowSums(means * (weights %||% 1)), observed = observed, rho = rho, grid = grid,
    distributions = total_distributions(model, means, rho, grid)
  )
}

# Each period's total, or NA for a period with no observed outcome.
observed_totals <- function(y) {
  if (is_ragged(y)) y <- left_pack_rows(y)
  replace(unname(rowSums(y, na.rm = TRUE)), rowSums(!is.na(y)) == 0, NA)
}

# The columns of a `gab_forecast` other than `time`, as a list.
describe_totals <- function(forecast, level, at_least = NULL) {
  each <- function(measure, ...) vapply(forecast$distributions, measure, 0, ...)
  table <- list(
    mean = unname(forecast$mean_total),
    lower = each(total_quantile, (1 - level) / 2),
    upper = each(total_quantile, (1 + level) / 2)
  )
  table$rho <- forecast$rho
  for (k in at_least) {
    table[[paste0("at_least_", format_plain(k))]] <- each(total_tail, k)
  }
  table$shortfall <- mapply(mean_beyond, forecast$distributions, table$upper)
  table
}

# The mean of the totals above `bound`, or `bound` if there are none.
mean_beyond <- function(total, bound) {
  beyond <- total$value > bound
  if (any(beyond)) stats::weighted.mean(total$value[beyond], total$mass[beyond]) else bound
}

# `observed` has the realised totals, or is NULL. `quantity` is from `total_name()`, `history` from
# `recent_outcomes()`, and `precision` is that of the times.
new_forecast <- function(table, level, observed, quantity, history = NULL, precision = NULL) {
  structure(
    table,
    level = level, observed = observed, quantity = quantity, history = history,
    weeks = in_weeks(precision), class = c("gab_forecast", "data.frame")
  )
}

# The attribute which tells a plot that a result's times are weeks, and not plain numbers.
in_weeks <- function(precision) {
  if (identical(precision, "week")) TRUE
}

# The plot label for the mean of a total.
total_name <- function(binary, units, weighted = FALSE, cumulative = FALSE) {
  name <- if (weighted) "weighted total" else if (units > 1) "total" else "count"
  if (name == "count" && binary && !cumulative) name <- "probability"
  capitalise(paste0(if (cumulative) "cumulative ", name))
}

# The latest outcomes up to period `seen`, to plot before a forecast of `periods` periods.
# They are totals, or for quantiles a column for each unit. A single series also has its fitted
# `mean`. NULL if the model has no sample, or if the sample is too large to unpack.
recent_outcomes <- function(timeline, seen, periods, wanted) {
  sample <- timeline$model$panel
  if (is.null(sample) || (is_sparse(sample$y) && as.numeric(sample$periods) * sample$size > 1e7)) {
    return(NULL)
  }
  rows <- utils::tail(seq_len(seen), max(40, min(3 * periods, 250)))
  panel <- timeline$panel[names(timeline$panel) != "covariates"]
  y <- outcome_cells(panel_window(panel, rows))[, timeline$places, drop = FALSE]
  dated <- if (seen == sample$periods) sample else panel
  history <- list2DF(list(time = period_times(dated)[rows]))
  history$observed <- if (wanted$totals) {
    observed_totals(y)
  } else {
    `colnames<-`(as.matrix(y), shown_units(timeline) %||% timeline$places)
  }
  if (panel$size == 1 && wanted$totals) {
    means <- suppressWarnings(
      filter_means(timeline$model, timeline_design(timeline)),
      classes = "gab_warning_clamped"
    )
    history$mean <- means[rows]
  }
  structure(history, weeks = in_weeks(dated$precision))
}

# The ranked probability score: the squared error of the distribution function, summed over all
# whole numbers.
ranked_score <- function(total, observed) {
  below <- cumsum(total$mass) - total$mass / 2
  sum(total$mass * (abs(total$value - observed) - (2 * below - 1) * (total$value - total$value[1])))
}

# The probability of a total of at least `k`.
total_tail <- function(total, k) {
  min(sum(total$mass[total$value >= k * (1 - 1e-12)]), 1)
}

total_quantile <- function(total, probability) {
  total$value[min(sum(cumsum(total$mass) < probability - 1e-12) + 1, length(total$value))]
}

# A row of probabilities for each distribution. Totals are rounded to columns that are `step` apart.
distribution_matrix <- function(distributions, labels = NULL, step = 1) {
  columns <- lapply(distributions, function(total) round(total$value / step) + 1)
  width <- max(unlist(columns))
  check_cell_limit(
    length(columns) * width, "The matrix of the totals' probabilities",
    "Use `type = \"total\"` for a summary of each distribution."
  )
  values <- format_plain(signif(step * (seq_len(width) - 1), 15))
  mass <- matrix(0, length(columns), width, dimnames = list(labels, values))
  for (row in seq_along(columns)) {
    mass[row, ] <- sum_by(distributions[[row]]$mass, columns[[row]], width)
  }
  mass
}
