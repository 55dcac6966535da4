# The parts of bench/global-search.R that go through the classes of model.
#
# The reference is the best of three slower searches: feedback fixed at each point of a fine grid,
# common coefficients fixed at each of many values, and local Newton searches from random starts.

kinds <- data.frame(
  family = rep(c("bernoulli", "poisson", "negbin"), c(3, 2, 2)),
  link = c("identity", "logit", "probit", "identity", "log", "identity", "log")
)
poolings <- list(
  none = FALSE, all = TRUE, beta = "beta1", gamma = "gamma1", omega = "omega",
  slopes = c("alpha1", "gamma1"), rates = c("alpha1_decay", "gamma1_decay"),
  weights = c("alpha1_weight", "gamma1_weight")
)

memories <- list(
  "one rate" = y ~ decay(own(1)) + cross(1), "two rates" = y ~ decay(own(1)) + decay(cross(1)),
  "rate, feedback" = y ~ decay(own(1)) + cross(1) + feedback(1),
  "three rates" = y ~ decay(own(1:2)) + decay(cross(1))
)

lags_of <- function(class) {
  eval(str2lang(class$lags))
}

# Fit a class of model to `y`, or return NULL if the fixed or starting values give no likelihood. A
# `class` is a list of `family`, `link`, `init`, `pooling`, `gaps`, and either `lags` (as text) or
# `memory` (a name in `memories`).
fit_class <- function(class, y, ...) {
  formula <- eval(if (is.null(class$memory)) {
    bquote(y ~ own(1) + cross(1) + feedback(.(lags_of(class))))
  } else {
    as.call(as.list(memories[[class$memory]]))
  })
  counts <- function(...) poisar(..., family = class$family)
  fitter <- if (class$family == "bernoulli") gab else counts
  tryCatch(
    quietly(fitter(
      formula,
      link = class$link, init = class$init, common = poolings[[class$pooling]], ...
    )),
    gab_error_start = function(error) NULL
  )
}

# A grid of feedback coefficients, with a column for each lag. The grid covers the allowed region,
# and is finest where the memory is long.
feedback_grid <- function(class, periods) {
  signed <- class$link != "identity"
  single <- length(lags_of(class)) == 1
  step <- if (single) 0.2 else 0.7
  limit <- log(periods) + 3
  roots <- tanh(seq(if (signed) -limit else 0, limit, by = step) / 2)
  if (single) {
    return(matrix(roots, dimnames = list(NULL, paste0("beta", class$lags))))
  }
  grid <- if (signed) {
    cycles <- expand.grid(seq(0.001, 0.999, by = 2 / periods), -c(0.9, 0.97, 0.9999))
    pairs <- expand.grid(roots, roots)
    rbind(as.matrix(cycles), cbind(pairs[[1]] * (1 - pairs[[2]]), pairs[[2]]))
  } else {
    kronecker(roots, cbind(0:6, 6:0) / 6)
  }
  colnames(grid) <- c("beta1", "beta2")
  grid[abs(grid[, 1]) < 1 & abs(rowSums(grid)) < 1, ]
}

# A grid of about 400 points, with a column for each decay rate and feedback coefficient of `fit`.
rate_grid <- function(fit, class, periods) {
  labels <- grep("_decay$|^beta", colnames(coef(fit, matrix = TRUE)), value = TRUE)
  points <- min(ceiling(400^(1 / length(labels))), 50)
  axes <- lapply(stats::setNames(nm = labels), function(label) {
    limit <- log(periods) + 2
    signed <- label == "beta1" && class$link != "identity"
    tanh(seq(if (signed) -limit else 0, limit, length.out = points) / 2)
  })
  as.matrix(expand.grid(axes))
}

# The fits of the slower searches, to compare with the default `fit`. Some elements may be NULL.
slower_fits <- function(fit, class, y) {
  grid <- if (is.null(class$memory)) {
    feedback_grid(class, nrow(y))
  } else {
    rate_grid(fit, class, nrow(y))
  }
  theta <- coef(fit, matrix = TRUE)
  partly <- class$pooling %in% c("gamma", "omega", "slopes", "weights")
  fixed_values <- if (partly) {
    # Most values are near the estimate, where local maxima are closest in log-likelihood.
    common <- theta[1, ][poolings[[class$pooling]]]
    size <- abs(common) + 0.05 * (class$link != "identity") + 0.002
    spreads <- rep(c(0.1, 0.3, 1, 3), each = 12)
    lapply(spreads, function(spread) {
      values <- common + spread * size * stats::rnorm(length(common))
      if (class$link == "identity") abs(values) else values
    })
  } else {
    asplit(grid, 1)
  }
  fits <- lapply(fixed_values, function(values) fit_class(class, y, fixed = c(values)))
  fits <- Filter(Negate(is.null), fits)
  logliks <- vapply(fits, function(fit) sum(fit$status$loglik), 0)
  highest <- lapply(fits[utils::head(order(-logliks), 8)], coef, matrix = TRUE)
  random <- replicate(8, simplify = FALSE, {
    together <- class$pooling %in% c("all", "beta", "rates")
    rows <- sample.int(nrow(grid), if (together) 1 else ncol(y), TRUE)
    grid[rows, , drop = FALSE]
  })
  local <- gab_control(search = "local")
  c(fits, lapply(c(highest, random), function(start) {
    fit_class(class, y, start = start, control = local)
  }))
}

# How far the default fit's log-likelihood is below the best of the slower searches. The result has
# a row for each separate problem: each unit, or the whole panel.
class_gaps <- function(class, y) {
  fit <- fit_class(class, y)
  loglik <- function(fit) if (class$pooling == "none") fit$status$loglik else sum(fit$status$loglik)
  others <- Filter(Negate(is.null), slower_fits(fit, class, y))
  # A separated likelihood has no maximum to find.
  bounded <- is.na(fit$status$diverging) & !fit$status$degenerate
  gaps <- data.frame(
    gap = Reduce(pmax, lapply(others, loglik)) - loglik(fit), global = fit$search == "global",
    converged = if (class$pooling == "none") fit$status$converged else all(fit$status$converged)
  )
  gaps[if (class$pooling == "none") bounded else all(bounded), ]
}

# Simulate a panel with little or no memory, where the likelihood has many local maxima.
class_panel <- function(class) {
  periods <- sample(c(60, 150, 400), 1)
  thetas <- list(c(0.25, 0, 0, 0), c(0.06, 0.08, 0.08, 0.55), c(0.01, 0.03, 0.03, 0.9))
  theta <- sample(thetas, 1)[[1]]
  mean <- rep(0.25, 6)
  y <- matrix(0, periods, 6)
  for (t in seq_len(periods)) {
    y[t, ] <- switch(class$family,
      bernoulli = stats::rbinom(6, 1, mean),
      poisson = stats::rpois(6, 12 * mean) / 12,
      negbin = stats::rnbinom(6, size = 3, mu = 12 * mean) / 12
    )
    mean <- theta[1] + theta[2] * y[t, ] + theta[3] * mean(y[t, ]) + theta[4] * mean
  }
  if (class$gaps) y[stats::runif(length(y)) < 0.1] <- NA
  if (class$family == "bernoulli") y else round(12 * y)
}

# A row of results for each class, from `count` panels drawn by `panel_of(class)`.
tabulate_classes <- function(classes, panel_of, count) {
  do.call(rbind, lapply(seq_len(nrow(classes)), function(row) {
    class <- as.list(classes[row, ])
    gaps <- do.call(rbind, in_parallel(seq_len(count), function(seed) {
      set.seed(1000 * row + seed)
      class_gaps(class, panel_of(class))
    }))
    data.frame(
      class,
      problems = nrow(gaps), global = sum(gaps$global), unconverged = sum(!gaps$converged),
      missed = sum(gaps$gap > 1e-3), worst = signif(max(gaps$gap, 0), 2)
    )
  }))
}

# Every family and link, with each kind of pooling and each other departure from the plain model.
class_table <- function() {
  plain <- data.frame(init = "mean", pooling = "none", lags = "1", gaps = FALSE)
  departures <- rbind(
    merge(plain[-2], data.frame(pooling = names(poolings)[1:6])),
    merge(plain[-1], data.frame(init = c("first", "zero", "marginal"))),
    merge(plain[-c(2, 4)], data.frame(pooling = c("none", "all"), gaps = TRUE)),
    merge(plain[-c(2, 3)], data.frame(pooling = c("none", "all"), lags = "1:2")),
    merge(plain[-3], data.frame(lags = "4"))
  )
  classes <- merge(kinds, departures)
  classes <- classes[classes$init != "marginal" | classes$link %in% c("identity", "log"), ]
  tabulate_classes(classes, class_panel, replications(12))
}

# Six random stocks over a random window of 800 days.
stock_window <- function(class) {
  sp100[sample.int(nrow(sp100) - 800, 1) + 1:800, sample.int(94, 6)]
}

# The hardest classes, on windows of the stock data.
stock_table <- function() {
  classes <- merge(
    data.frame(family = "bernoulli", link = c("identity", "logit"), init = "mean", gaps = FALSE),
    data.frame(pooling = c("gamma", "omega", "slopes", "none"), lags = c("1", "1", "1", "1:2"))
  )
  tabulate_classes(classes, stock_window, replications(48))
}

# Single series, for which the scan evaluates several points at once.
series_table <- function() {
  classes <- data.frame(init = "mean", pooling = "none", lags = c("1", "1:2"), gaps = FALSE)
  first <- function(class) class_panel(class)[, 1, drop = FALSE]
  tabulate_classes(merge(kinds, classes), first, replications(24))
}

# Each of the `memories`, by unit and pooled; then two rates with other poolings and missing values.
decay_table <- function() {
  departures <- rbind(
    expand.grid(memory = names(memories), pooling = c("none", "all"), gaps = FALSE),
    expand.grid(memory = "two rates", pooling = c("rates", "weights"), gaps = FALSE),
    expand.grid(memory = "two rates", pooling = "none", gaps = TRUE)
  )
  departures[1:2] <- lapply(departures[1:2], as.character)
  classes <- merge(kinds[c(1, 2, 4, 7), ], cbind(departures, init = "mean"))
  tabulate_classes(classes, class_panel, replications(12))
}

# Models with two and three decay rates, on windows of the stock data.
decay_stock_table <- function() {
  classes <- merge(
    data.frame(family = "bernoulli", link = c("identity", "logit"), init = "mean", gaps = FALSE),
    merge(data.frame(memory = names(memories)[c(2, 4)]), data.frame(pooling = c("none", "all")))
  )
  tabulate_classes(classes, stock_window, replications(12))
}
