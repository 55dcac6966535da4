# Every speed and memory target, as ratios taken in this one run on 2 threads.
#
#   Rscript bench/speed.R [fit] [counts] [models] [sizes] [intercepts] [totals] [simulation]
#     [threads] [scaling] [billion]
#
# The baseline in R is read from GAB_BASELINE, by default ../shared/reference/baseline.R. Memory is
# the peak resident size of a fresh process, which needs Linux.

source("bench/helpers.R")

train <- sp100[rownames(sp100) < "2023", ]
plain <- train ~ own(1) + cross(1) + feedback(1)
rare <- c(0.002, 0.03, 0.1, 0.67) # 1% events

# The baseline's search, with the scalar C++ likelihood of bench/scalar.cpp as its `objective`.
scalar_fit <- function(y, objective) {
  cross_mean <- rowMeans(y)
  apply(y, 2, function(series) {
    initial <- mean(series)
    nloptr::nloptr(
      c(0.0045, 0.06, 0.15, 0.7), function(theta) objective(theta, series, cross_mean, initial),
      lb = c(1e-8, 0, 0, 0), ub = rep(1, 4),
      eval_g_ineq = function(theta) list(constraints = sum(theta) - 1 + 1e-8, jacobian = rep(1, 4)),
      opts = list(algorithm = "NLOPT_LD_SLSQP", xtol_rel = 1e-8, ftol_rel = 1e-12, maxeval = 1000)
    )$solution
  })
}

bench_fit <- function() {
  others <- new.env()
  baseline <- Sys.getenv("GAB_BASELINE", "../shared/reference/baseline.R")
  if (file.exists(baseline)) {
    source(baseline, others)
    times <- seconds(others$baseline_fit(train), gab(plain), rounds = 3, each = c(1, 100))
    report_times("S&P 100 fit against the baseline in R", times, 500)
  } else {
    cat("The baseline in R is not at", baseline, "and is skipped.\n")
  }
  Rcpp::sourceCpp("bench/scalar.cpp", env = others)
  times <- seconds(
    scalar_fit(unname(train + 0), others$scalar_objective), gab(plain),
    each = c(1, 20)
  )
  report_times("S&P 100 fit against scalar C++ under nloptr", times, 10)

  fit <- gab(plain)
  design <- gab:::design_of(fit)
  for (lanes in Filter(function(lanes) lanes <= gab:::core_machine()$lanes, c(2, 4, 8))) {
    control <- gab_control(1, lanes = lanes)
    request <- replace(gab:::request_of(fit), "control", list(control))
    plan <- gab:::plan_search(fit$spec, fit$panel, request)
    times <- seconds(
      gab(plain, control = control),
      gab:::core_fit(design, plan),
      each = 5
    )
    passes <- mean(fit$status$passes)
    nanoseconds <- 1e9 * times / nobs(fit) / passes
    cat(sprintf(
      "  %d lanes, 1 thread: %.1f passes a unit, at %.2f ns an observation (%.2f without R)\n",
      lanes, passes, nanoseconds[1], nanoseconds[2]
    ))
  }
}

bench_counts <- function() {
  flu <- get(data("fluBYBW", package = "surveillance", envir = environment()))
  W <- (flu@neighbourhood == 1) + 0
  ours <- function() poisar(flu@observed ~ own(1) + net(W), common = TRUE)
  control <- list(
    ar = list(f = ~1), ne = list(f = ~1, weights = t(W / rowSums(W))), end = list(f = ~1)
  )
  stopifnot(abs(logLik(surveillance::hhh4(flu, control)) - logLik(ours())) < 1e-3)
  times <- seconds(surveillance::hhh4(flu, control), ours(), each = c(1, 10))
  report_times("Influenza network model against hhh4", times, 10)
  control$family <- "NegBin1"
  ours_negbin <- function() poisar(flu@observed ~ own(1) + net(W), family = "negbin", common = TRUE)
  stopifnot(abs(logLik(surveillance::hhh4(flu, control)) - logLik(ours_negbin())) < 1e-3)
  times <- seconds(surveillance::hhh4(flu, control), ours_negbin(), each = c(1, 10))
  report_times("The same, negative binomial", times, 20)
  if (requireNamespace("PNAR", quietly = TRUE)) {
    times <- seconds(PNAR::lin_estimnarpq(flu@observed, W / rowSums(W), 1), ours(), each = c(1, 10))
    report_times("Influenza network model against PNAR", times, 10)
  } else {
    cat("PNAR is not installed, and is skipped.\n")
  }
  total <- rowSums(train)
  times <- seconds(
    tscount::tsglm(total, list(past_obs = 1, past_mean = 1)), poisar(total ~ own(1) + feedback(1)),
    rounds = 3, each = c(1, 100)
  )
  report_times("Poisson (1,1) on the daily total against tsglm", times, 1000)
}

# Each piece of work, with the most that it may cost as a multiple of the plain fit.
other_work <- list(
  "Common coefficients" = c(1.5, quote(gab(plain, common = TRUE))),
  "The marginal start" = c(3, quote(gab(plain, init = "marginal"))),
  "Logit" = c(4, quote(gab(plain, link = "logit"))),
  "Probit" = c(4, quote(gab(plain, link = "probit"))),
  "A sparse network" = c(4, quote(gab(train ~ own(1) + cross(1) + net(W) + feedback(1)))),
  "10% missing" = c(4, quote(gab(holes ~ own(1) + cross(1) + feedback(1)))),
  "Negative binomial" = c(8, quote(
    poisar(counts ~ own(1) + cross(1) + feedback(1), family = "negbin")
  )),
  "Two lags of everything" = c(8, quote(gab(train ~ own(1:2) + cross(1:2) + feedback(1:2)))),
  "Two decays, common" = c(10, quote(gab(train ~ decay(own(1)) + decay(cross(1)), common = TRUE))),
  "Two decays, by unit" = c(25, quote(gab(train ~ decay(own(1)) + decay(cross(1))))),
  "nonlinear(), by unit" = c(20, quote(
    gab(train ~ own(1) + cross(1) + nonlinear(b * p, c(b = 0.5), 0))
  )),
  "nonlinear(), common" = c(20, quote(
    gab(train ~ own(1) + feedback(1) + nonlinear(g * y_mean^k, c(g = 0.1, k = 1), 0), common = TRUE)
  )),
  "Other units' means, common" = c(25, quote(gab(coupled, common = TRUE))),
  "Other units' means, by unit" = c(400, quote(gab(coupled))),
  "A common shock" = c(12, quote(gab(plain, shocks = "common"))),
  "Robust vcov() of 376" = c(8, quote(vcov(by_unit, type = "robust"))),
  "199 bootstrap refits" = c(250, quote(confint(pooled, method = "bootstrap", nsim = 199))),
  "250 daily refits" = c(300, quote(backtest(pooled, newdata = sp100[2768 + 1:250, ], every = 1))),
  "Marginal effects of a logit" = c(40, quote(marginal_effects(logit, seed = 1))),
  "A backtest five steps ahead" = c(80, quote(
    backtest(pooled, newdata = sp100[2768 + 1:250, ], h = 5, seed = 1)
  ))
)

bench_models <- function() {
  set.seed(1)
  later <- function(days) sp100[days + seq_len(nrow(train)), ]
  scope <- list2env(list(
    W = Matrix::sparseMatrix(rep(1:94, 8), sample(94, 8 * 94, TRUE), x = 1, dims = c(94, 94)),
    holes = replace(train, runif(length(train)) < 0.1, NA),
    counts = train + 3L * later(1) + later(2),
    coupled = update(plain, . ~ . + cross(1, of = "p")),
    by_unit = gab(plain), pooled = gab(plain, common = TRUE),
    logit = gab(plain, link = "logit", common = TRUE)
  ))
  for (name in names(other_work)) {
    most <- other_work[[name]][[1]]
    times <- seconds(
      eval(other_work[[name]][[2]], scope), gab(plain),
      rounds = if (most > 30) 3 else 5, each = c(if (most > 30) 1 else 3, 20)
    )
    report_times(paste0(name, ", over the plain fit"), times, most, at_most = TRUE)
  }
}

# Each fit with one of the four arguments, against the same fit without it.
bench_sizes <- function() {
  set.seed(1)
  cells <- function(values) array(values, dim(train), dimnames(train))
  data <- list(
    y = train, counts = train + 3L * sp100[1 + seq_len(nrow(train)), ],
    n = cells(sample(5:15, length(train), TRUE)), w = cells(runif(length(train), 0.5, 2)),
    each = setNames(runif(94, 0.5, 2), colnames(train)), kept = runif(nrow(train)) < 0.9
  )
  data$events <- cells(rbinom(length(train), data$n, fitted(gab(plain))))
  events <- quote(gab(y ~ own(1) + cross(1) + feedback(1), data))
  counts <- quote(poisar(counts ~ own(1) + cross(1) + feedback(1), data))
  with_options <- function(call, ...) as.call(c(as.list(call), ...))
  fits <- list(
    "by unit" = events, common = with_options(events, common = TRUE),
    logit = with_options(events, link = "logit", common = TRUE), Poisson = counts,
    "log-linear" = with_options(counts, link = "log", common = TRUE)
  )
  for (name in names(fits)) {
    binary <- fits[[name]][[1]] == "gab"
    given <- list(
      size = if (binary) c(trials = "n") else c(exposure = "n"),
      "unit weights" = c(weights = "each"), "row weights" = c(weights = "w"),
      subset = c(subset = "kept")
    )
    for (use in names(given)) {
      call <- with_options(fits[[name]], given[[use]])
      if (binary && use == "size") call[[2]][[2]] <- quote(events)
      times <- seconds(eval(call), eval(fits[[name]]), each = 5)
      report_times(sprintf("The cost of %s, %s", use, name), times, 2, at_most = TRUE)
    }
  }
}

# A logit with an intercept for each of 20,000 units, over 30 periods, with its standard errors.
bench_intercepts <- function() {
  set.seed(1)
  rows <- data.frame(id = rep(1:20000, each = 30), t = 1:30, x = rnorm(6e5), z = rnorm(6e5))
  risk <- rnorm(20000, 0, 0.7)[rows$id] + 0.5 * rows$x - 0.3 * rows$z + sin(rows$t) / 3
  rows$y <- rbinom(6e5, 1, plogis(risk))
  ours <- function(formula) summary(gab(formula, rows, c("id", "t"), "logit", by_unit = "omega"))
  theirs <- function(formula) {
    fixest::se(fixest::feglm(formula, rows, "logit", nthreads = 2, notes = FALSE))
  }
  times <- seconds(theirs(y ~ x + z | id), ours(y ~ x + z), rounds = 3)
  report_times("Unit intercepts against fixest", times, 2)
  times <- seconds(theirs(y ~ x + z | id + t), ours(y ~ x + z + factor(t)), rounds = 3)
  report_times("With period dummies too", times, 1)
}

# Next period's total of many units, each with its own mean.
bench_totals <- function() {
  set.seed(1)
  for (rho in c(0, 0.1)) {
    means <- cbind(omega = runif(if (rho > 0) 4000 else 40000, 0.02, 0.2))
    models <- list(
      poisar_model(~1, cbind(means, dispersion = 0.5), family = "negbin"), gab_model(~1, means)
    )
    total <- function(model) predict(replace(model, "rho", rho), h = 1, type = "total")
    times <- seconds(total(models[[1]]), total(models[[2]]), rounds = 3)
    work <- sprintf("The total of %d counts over that of events, rho = %g", nrow(means), rho)
    report_times(work, times, 2, at_most = TRUE)
  }
}

# Simulate the interactive model's outcomes and probabilities in R, vectorised over units.
simulate_in_r <- function(theta, periods, units) {
  y <- matrix(0L, periods, units)
  means <- matrix(0, periods, units)
  p <- rep(theta[1] / (1 - sum(theta[-1])), units)
  for (t in seq_len(periods)) {
    events <- runif(units) <= p
    y[t, ] <- events
    means[t, ] <- p
    p <- theta[1] + theta[3] * mean(events) + theta[2] * events + theta[4] * p
  }
  list(y = y, mean = means)
}

bench_simulation <- function() {
  for (units in c(100, 1000, 10000)) {
    model <- interactive_model(rare, units)
    times <- seconds(
      simulate_in_r(rare, 1e7 / units, units), simulate(model, n = 1e7 / units),
      rounds = 9
    )
    report_times(sprintf("Simulating 1e7 outcomes of %d units against R", units), times, 5)
  }
}

bench_threads <- function() {
  data <- list(y = draw(interactive_model(rare, 10000), 2000))
  fit_on <- function(threads) {
    gab(y ~ own(1) + cross(1) + feedback(1), data, control = gab_control(threads))
  }
  report_times("1 thread over 2, 10,000 units x 2,000 periods", seconds(fit_on(1), fit_on(2)), 1.8)
}

# Fit a sparse panel in a fresh process, and run `summary()` too if `summarise`. Returns the median
# `seconds` of `rounds` fits, the `peak` memory and its `growth` in megabytes, and the mean `passes`
# over a unit.
measure_apart <- function(periods, units, common, rounds = 3, summarise = FALSE) {
  size <- min(units, 10000)
  blocks <- lapply(seq_len(units / size), function(seed) {
    cells <- which(draw(interactive_model(rare, size), periods, seed) == 1L) - 1
    cbind(cells %% periods + 1, cells %/% periods + 1 + size * (seed - 1))
  })
  cells <- do.call(rbind, blocks)
  y <- Matrix::sparseMatrix(cells[, 1], cells[, 2], x = 1, dims = c(periods, units))
  callr::r(args = list(y, common, rounds, summarise), function(y, common, rounds, summarise) {
    megabytes <- function(field) {
      as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
    }
    work <- function(y) {
      fit <- suppressWarnings(gab::gab(y ~ own(1) + cross(1) + feedback(1), common = common))
      if (summarise) utils::capture.output(print(summary(fit)))
      mean(fit$status$passes)
    }
    work(Matrix::head(y[, 1:20], 100))
    before <- megabytes("VmRSS")
    first <- system.time(passes <- work(y))[["elapsed"]]
    peak <- megabytes("VmHWM")
    later <- vapply(seq_len(rounds - 1), function(round) system.time(work(y))[["elapsed"]], 0)
    c(
      seconds = stats::median(c(first, later)), peak = peak, growth = peak - before, passes = passes
    )
  })
}

bench_scaling <- function() {
  layouts <- list("by unit" = FALSE, "partly common" = "beta1", common = TRUE)
  for (layout in names(layouts)) {
    base <- measure_apart(2000, 2000, layouts[[layout]])
    larger <- list(
      units = measure_apart(2000, 20000, layouts[[layout]]),
      periods = measure_apart(20000, 2000, layouts[[layout]])
    )
    for (axis in names(larger)) {
      work <- sprintf("10 times the %s, %s:", axis, layout)
      both <- rbind(larger[[axis]], base)
      report_times(paste(work, "time"), both[, "seconds"], 12, at_most = TRUE)
      detail <- paste(
        sprintf("%.0f MB (%.0f in the fit)", both[, "peak"], both[, "growth"]),
        collapse = " / "
      )
      report(paste(work, "memory"), both[1, "peak"] / both[2, "peak"], 12, TRUE, detail)
    }
  }
}

bench_billion <- function() {
  found <- measure_apart(1000, 1e6, FALSE, rounds = 1, summarise = TRUE)
  detail <- sprintf("%.0f s, %.1f passes a unit", found[["seconds"]], found[["passes"]])
  report(
    "1,000,000 units x 1,000 periods and summary: peak GB", found[["peak"]] / 1024, 3, TRUE, detail
  )
}

processor <- if (file.exists("/proc/cpuinfo")) {
  grep("model name", readLines("/proc/cpuinfo"), value = TRUE)
}
cat(sprintf(
  "%s, %d cores, %d lanes, 2 threads; %s\n\n", sub(".*: ", "", c(processor, R.version$arch)[1]),
  parallel::detectCores(), gab:::core_machine()$lanes, R.version.string
))
sections <- list(
  fit = bench_fit, counts = bench_counts, models = bench_models, sizes = bench_sizes,
  intercepts = bench_intercepts, totals = bench_totals, simulation = bench_simulation,
  threads = bench_threads, scaling = bench_scaling, billion = bench_billion
)
for (section in chosen(sections)) section()
