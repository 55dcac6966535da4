# Does every method's cost follow the rows of data? Each is run on a panel, and on panels with ten
# times the rows: from more units, and from more periods.
#
#   Rscript bench/scaling.R [pooled] [by_unit] [loans] [ragged] [the names of some methods]
#
# A cell is the larger panel's cost over the smaller one's, in time and in the memory that R
# allocates. None may exceed 13. A ragged panel with ten times the periods has ten times the units
# too, each with as many rows as before.

source("bench/helpers.R")
options(gab.threads = 2, width = 120)
grDevices::pdf(NULL)
most <- 13

# Long data in which each unit has `span` consecutive periods, with a covariate `x`.
draw_rows <- function(units, periods, span, mean, absorbing = FALSE, counts = FALSE) {
  set.seed(1)
  first <- sample(seq(2 - span %/% 2, periods - span %/% 2 + 1), units, TRUE)
  if (span == periods) first[] <- 1
  rows <- data.frame(id = rep(seq_len(units), each = span), t = sequence(rep(span, units), first))
  rows <- rows[rows$t >= 1 & rows$t <= periods, ]
  rows$x <- stats::runif(nrow(rows))
  means <- mean * (0.5 + rows$x) * stats::runif(periods, 0.8, 1.2)[rows$t]
  rows$y <- if (counts) stats::rpois(nrow(rows), means) else stats::rbinom(nrow(rows), 1, means)
  if (absorbing) rows <- rows[stats::ave(rows$y, rows$id, FUN = cumsum) - rows$y == 0, ]
  rows
}

index <- c("id", "t")

# Each kind of panel makes its data from the multiples of its units and its periods.
panels <- list(
  pooled = list(
    draw = function(units, periods) draw_rows(200 * units, 100 * periods, 100 * periods, 0.1),
    fit = quote(gab(y ~ own(1) + cross(1) + x, data, index, "logit", common = TRUE))
  ),
  by_unit = list(
    draw = function(units, periods) {
      list(y = draw(interactive_model(c(0.03, 0.15, 0.15, 0.5), 30 * units), 400 * periods))
    },
    fit = quote(gab(y ~ own(1) + cross(1) + feedback(1), data))
  ),
  loans = list(
    draw = function(units, periods) {
      draw_rows(1500 * units * periods, 60 * periods, 20, 0.01, absorbing = TRUE)
    },
    fit = quote(gab(y ~ cross(1) + x, data, index, "cloglog", common = TRUE, absorbing = TRUE))
  ),
  ragged = list(
    draw = function(units, periods) {
      draw_rows(1000 * units * periods, 60 * periods, 20, 2, counts = TRUE)
    },
    fit = quote(poisar(y ~ own(1) + cross(1), data, index, common = TRUE))
  )
)

# A method whose result has a cell for every unit in every period, or for every pair of
# coefficients, is asked for a smaller one where it has one.
methods <- alist(
  fit = eval(call), summary = summary(fit), robust = summary(fit, type = "robust"),
  derived = confint(fit, "long_run_mean"), profile = confint(fit, 2, method = "profile"),
  bootstrap = confint(fit, 2, method = "bootstrap", nsim = 3, seed = 1),
  drop1 = drop1(fit, "cross(1)", method = "chisq"),
  fitted = fitted(fit, shape = "long"), residuals = residuals(fit, "quantile", shape = "long"),
  model.frame = model.frame(fit), augment = generics::augment(fit, data = if (long) data),
  glance = generics::glance(fit), tidy = generics::tidy(fit),
  reliability = calibration(fit), pit = calibration(fit, "pit"),
  marginal = calibration(fit, "marginal"), plot = plot(fit), plot_paths = plot(fit, "paths"),
  plot_total = plot(fit, "total"), plot_acf = plot(fit, "acf"),
  predict = predict(fit, shape = "long"), totals = predict(fit, type = "total"),
  ahead = predict(fit, future, h = 3, nsim = 50, seed = 1),
  ahead_total = predict(fit, future, h = 3, type = "total", nsim = 50, seed = 1),
  paths = simulate(fit, 5, seed = 1, newdata = future, h = 3),
  backtest = backtest(fit, every = periods %/% 12),
  backtest_2 = backtest(fit, every = periods %/% 12, h = 2, nsim = 20, seed = 1),
  effects = marginal_effects(fit, nsim = 1, seed = 1),
  impulse = impulse_response(fit, last_unit, h = 3, nsim = 20, seed = 1, level = 0.9),
  stationary = stationary_mean(fit, nsim = 2, n = 50, seed = 1), stability = stability(fit),
  shift = intervention_test(fit, periods %/% 2, nsim = 1, seed = 1),
  linearity = linearity_test(fit, nsim = 1, seed = 1)
)

# The objects that the calls of `methods` read.
prepare <- function(panel, units, periods) {
  scope <- list2env(list(data = panel$draw(units, periods), call = panel$fit))
  scope$long <- is.data.frame(scope$data)
  scope$fit <- quietly(eval(panel$fit, scope))
  scope$periods <- if (scope$long) max(scope$data$t) else nrow(scope$data$y)
  last <- if (scope$long) scope$data[scope$data$t == scope$periods & scope$data$y == 0, ]
  scope$last_unit <- if (scope$long) as.character(last$id[1]) else 1
  scope$future <- if ("x" %in% all.vars(panel$fit)) {
    data.frame(id = last$id, t = scope$periods + rep(1:3, each = nrow(last)), x = 0.5)
  }
  scope
}

# The least seconds of a few runs, and the bytes allocated. NA if the package refuses the call.
cost <- function(call, scope) {
  run <- function() suppressMessages(quietly(eval(call, scope)))
  tryCatch(gab_error = function(error) c(NA, NA), {
    bytes <- as.numeric(bench::bench_memory(run())$mem_alloc)
    once <- function() as.numeric(bench::bench_time(run())[["real"]])
    times <- once()
    while (sum(times) < 0.3 && length(times) < 5) times <- c(times, once())
    c(min(times), bytes)
  })
}

# Prints a line for each method, and returns whether all are within the limit.
bench_panel <- function(name) {
  scopes <- Map(prepare, panels[name], c(1, 10, 1), c(1, 1, 10))
  cat(sprintf("\n%-12s %8s %29s %29s\n", name, "ms", "time: units, periods", "memory: likewise"))
  all(vapply(names(chosen(methods)), FUN.VALUE = NA, function(method) {
    costs <- vapply(scopes, cost, numeric(2), call = methods[[method]])
    ratios <- c(t(costs[, -1] / costs[, 1]))
    met <- all(ratios <= most, na.rm = TRUE)
    cat(sprintf("%-12s %8.0f", method, 1e3 * costs[1, 1]), sprintf("%14.1f", ratios))
    cat(if (met) "\n" else " MISSED\n")
    met
  }))
}

quit(status = if (all(vapply(names(chosen(panels)), bench_panel, NA))) 0 else 1)
