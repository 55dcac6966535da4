# The functions that exist only inside covariate terms.

# The names of the time functions, "trend" and "season", that the covariates call.
clock_of <- function(spec) {
  unique(unlist(lapply(spec$covariates$blocks, `[[`, "clock")))
}

# A list of the functions that covariates may call, for the rows of a `scope`. `clock` names the
# time functions to include.
covariate_functions <- function(scope, clock) {
  table <- scope$table
  numbers <- function(x) as.numeric(fill_scope(x, "x", scope))
  period <- if (length(clock) > 0) replace(scope$periods[scope$period], is.na(scope$period), 1)
  c(new_time_functions(as.numeric(period))[unique(clock)], list(
    offset = identity,
    cross_mean = function(x) {
      x <- numbers(x)
      seen <- which(!is.na(x + scope$period))
      periods <- nrow(scope$cell)
      sums <- sum_by(x[seen], scope$period[seen], periods)
      (sums / tabulate(scope$period[seen], periods))[scope$period]
    },
    net_mean = function(x, W) {
      if (ncol(table$values) == 1) {
        return(x) # A single series, as in a Poisson limit, is already the panel's mean.
      }
      name <- deparse1(substitute(W))
      links <- as_links(W, name, ncol(table$values), table$units, row_units = scope$unit)
      cells <- as.matrix(with_values(scope$cell, numbers(x)[c(cell_values(scope$cell))]))
      neighbour_means(cells, links)[cbind(scope$period, scope$unit)]
    }
  ))
}

# Each unit's mean over its non-missing neighbours in each period, or 0 if there are none.
neighbour_means <- function(cells, links) {
  if (ncol(cells) != length(links$start) - 1) {
    abort(
      "covariate",
      "`net_mean()` needs a covariate that differs between units.",
      "If all units have the same value in each period, use the covariate without `net_mean()`."
    )
  }
  W <- links_matrix(links)
  sums <- as.matrix(Matrix::tcrossprod(replace(cells, is.na(cells), 0), W))
  weights <- as.matrix(Matrix::tcrossprod(1 - is.na(cells), W))
  ifelse(weights > 0, sums / weights, 0)
}

# Recycles a variable with one value per period to all the rows of the scope.
fill_scope <- function(value, label, scope) {
  if (!NROW(value) %in% c(scope$size, scope$period_rows)) {
    abort(
      "covariate",
      "The covariate `{label}` has {NROW(value)} row{?s}, but the data have {scope$period_rows}.",
      "Give the covariate a value for each row of the data. See `?gab_covariates`."
    )
  }
  if (NROW(value) == scope$size && (is.null(attributes(value)) || is.factor(value))) {
    return(value)
  }
  pick_elements(value, rep_len(seq_len(NROW(value)), scope$size))
}

# Returns a list of the functions trend() and season(), given the period number of each row.
new_time_functions <- function(period) {
  number <- period
  list(
    trend = function() number,
    season = function(period, order = 1) {
      check_number(period, 2, Inf)
      harmonic <- rep(seq_len(check_count(order, upper = floor(period / 2))), each = 2)
      distinct <- unique(number)
      turns <- 2 * outer(distinct, harmonic) / period
      sine <- seq_along(harmonic) %% 2 == 1
      waves <- sinpi(turns)
      waves[, !sine] <- cospi(turns[, !sine])
      colnames(waves) <- paste0(c("sin", "cos"), harmonic)
      always_zero <- sine & 2 * harmonic == period
      waves[match(number, distinct), !always_zero, drop = FALSE]
    }
  )
}
