data <- draw_effect_data()
in_logs <- nudge("z", function(z, by) z * exp(by))
changes <- list(
  x = nudge("x"), z = nudge("z"), "log(z)" = in_logs, u = nudge("u"), v = nudge("v"),
  d = switch_to("d", 0, 1), lTRUE = switch_to("l", FALSE, TRUE), sq = switch_to("s", "p", "q"),
  "f12:00" = switch_to("f", "08:00", "12:00"), "f[1,2)" = switch_to("f", "08:00", "[1,2)"),
  o2 = switch_to("o", "1", "2"), o3 = switch_to("o", "1", "3")
)
f_rows <- c("f12:00", "f[1,2)")

test_that("drawn formulas have glm()'s effects and errors", {
  cube <- function(x) x^3 / 10
  centre <- 0.3
  # Each way to write a variable, with its rows.
  ways <- list(
    x = list(x = c(
      "x", "poly(x, 2)", "poly(x, 1)", "splines::ns(x, 3)", "(x + cube(x))", "(x + pmax(x, 0))",
      "(x + I((x - centre)^2))"
    )),
    z = list(
      z = c("z", "(z + log(z))", "(sqrt(z) + I(1 / z))"),
      "log(z)" = c("log(z)", "(log(z) + I(log(z)^2))", "splines::ns(log(z), 2)")
    ),
    d = list(d = "d"), l = list(lTRUE = "l"), s = list(sq = "s"), v = list(v = "v"),
    f = list("f12:00 f[1,2)" = "f"), o = list("o2 o3" = "o")
  )
  withr::local_seed(1)
  for (draw in seq_len(as.integer(Sys.getenv("GAB_DRAWS", 25)))) {
    chosen <- lapply(sample(ways, 3), sample, 1)
    terms <- vapply(chosen, function(way) sample(way[[1]], 1), "")
    shape <- sample(c("%s + %s + %s", "%s * %s + %s", "%s / %s + %s", "0 + %s + %s + %s"), 1)
    formula <- as.formula(paste("y ~", do.call(sprintf, c(shape, as.list(unname(terms))))))
    link <- sample(c("logit", "probit", "cloglog"), 1)
    withr::local_options(contrasts = c(sample(c("contr.treatment", "contr.sum"), 1), "contr.poly"))
    rows <- unlist(strsplit(vapply(chosen, names, ""), " "))
    found <- impacts(fit_effect_data(formula, data, link))
    expect_glm_effects(found, formula, data, changes[rows], binomial(link))
  }
})

test_that("an effect is taken in the largest expression that holds all of a variable's uses", {
  m <- cbind(a = data$x, b = data$d)
  rows <- list(
    "scale(x)" = y ~ scale(x), "scale(x)" = y ~ scale(x) + I(scale(x)^2), "x z" = y ~ x + I(x * z),
    "x z" = y ~ x:z, "I(x * z)" = y ~ I(x * z), "x log(z)" = y ~ x + I(x * log(z)),
    "trend()" = y ~ trend() + I(trend()^2), "trend()" = y ~ splines::ns(trend(), 2),
    "season(12)sin1 season(12)cos1" = y ~ season(12), "x" = y ~ x + offset(log(z)),
    "z" = y ~ log(z) + offset(z / 10), "x" = y ~ x + cross_mean(x), "ma mb" = y ~ m + I(m[, 1]^2),
    "log(z) I(z > 1)TRUE" = y ~ log(z) + I(z > 1), "data$x" = y ~ data$x + I(data$x^2),
    "I(x > 0)TRUE I(x > 1)TRUE" = y ~ I(x > 0) + I(x > 1), "with(data, x)" = y ~ with(data, x),
    "factor(id)b factor(id)c factor(id)d" = y ~ factor(id), "log(runif(600))" = y ~ log(runif(600)),
    "I(x + rnorm(600))" = y ~ I(x + rnorm(600)), "x" = y ~ floor(x) + floor(2 * x),
    "lag(x, 1) lag(x, 2)" = y ~ lag(x, 1:2), "lag(sq, 1)" = y ~ lag(s, 1)
  )
  withr::local_seed(1)
  for (k in seq_along(rows)) {
    found <- expect_no_warning(impacts(fit_effect_data(rows[[k]], data)))
    expect_equal(paste(found$term, collapse = " "), names(rows)[k])
  }
})

test_that("summaries, levels and dummies keep their sample values while a variable moves", {
  with_columns <- transform(data, m = mean(x), sd = sd(x), high = x > 0, bin = cut(x, 3))
  levels <- levels(with_columns$bin)
  bins <- lapply(levels[-1], switch_to, name = "bin", from = levels[1])
  names(bins) <- paste0("cut(x, 3)", levels[-1])
  high <- list("I(x > 0)TRUE" = switch_to("high", FALSE, TRUE))
  cases <- list(
    list(y ~ x + I((x - mean(x))^2), y ~ x + I((x - m)^2), changes["x"]),
    list(y ~ x + I(scale(x)^2), y ~ x + I(((x - m) / sd)^2), changes["x"]),
    list(y ~ x + I((x - x[1])^2), y ~ x + I(x^2), changes["x"]),
    list(y ~ x * I(x > 0), y ~ x * high, c(changes["x"], high)),
    list(y ~ x + cut(x, 3), y ~ x + bin, c(changes["x"], bins)),
    list(y ~ s + x:relevel(factor(s), "q"), y ~ s + x:s, changes[c("x", "sq")]),
    list(y ~ f + I(x * (f == "12:00")), y ~ f + I(x * (f == "12:00")), changes[c("x", f_rows)]),
    list(y ~ u * v + I(u^2), y ~ u * v + I(u^2), changes[c("u", "v")]),
    list(y ~ z + offset(log(z)), y ~ z + offset(log(z)), changes["z"])
  )
  for (case in cases) {
    # `x[1]` depends on the order of the rows.
    found <- impacts(suppressWarnings(fit_effect_data(case[[1]], data), "gab_warning_covariate"))
    expect_glm_effects(found, case[[2]], with_columns, case[[3]])
  }
  contrasts(data$f) <- contr.treatment(levels(data$f), base = 2)
  expect_equal(impacts(fit_effect_data(y ~ f, data))$term, c("f08:00", "f[1,2)"))
})

test_that("a step at a data point adds nothing to a derivative, and a kink adds its mean slope", {
  steps <- list(
    y ~ k + floor(k / 2), y ~ k + as.numeric(k >= 3), y ~ k + I(2 * (k == 3)),
    y ~ k + ceiling(k / 3)
  )
  for (formula in c(steps, y ~ k + pmax(k - 3, 0))) {
    fit <- fit_effect_data(formula, data)
    p <- fitted(fit, shape = "long")
    kink <- if ("pmax" %in% all.names(formula)) (sign(data$k - 3) + 1) / 2 else 0
    expected <- mean(p * (1 - p) * (coef(fit)[2] + coef(fit)[3] * kink))
    expect_near(effect(impacts(fit), "k"), expected, 1e-6)
  }
  expect_no_warning(impacts(fit_effect_data(y ~ k + I(k^1.5), data)))
  root <- fit_effect_data(y ~ x + k + sqrt(k), data)
  expect_warning(found <- impacts(root), "`k`", class = "gab_warning_effects")
  expect_equal(found$term, "x")
})

test_that("lagged products have a row for each lag, with missing values and ragged rows", {
  data <- data[!(data$id == "b" & data$t < 30) & !(data$id == "c" & data$t %in% c(50, 120:150)), ]
  data$x[c(20, 200)] <- data$f[c(33, 300)] <- NA
  data <- data[withr::with_seed(1, sample(nrow(data))), ]
  fit <- fit_effect_data(y ~ x * f + lag(x, 1):z + lag(d, 1):x + lag(trend(), 1), data)
  lagged <- transform(data, x1 = earlier(data, "x"), d1 = earlier(data, "d"), t1 = t - 1)
  expect_glm_effects(impacts(fit), y ~ x * f + x1:z + d1:x + t1, lagged, c(
    changes[c("x", "z", f_rows)], "lag(x, 1)" = nudge("x1"), "lag(d, 1)" = switch_to("d1", 0, 1),
    "lag(trend(), 1)" = nudge("t1")
  ))
  data <- draw_effect_data()
  lagged <- transform(data, x1 = earlier(data, "x"), y1 = earlier(data, "y"))
  expect_glm_effects(
    impacts(fit_effect_data(y ~ own(1) * lag(x, 1) + own(1):f, data)), y ~ y1 * x1 + y1:f, lagged,
    c(changes[f_rows], alpha1 = switch_to("y1", 0, 1), "lag(x, 1)" = nudge("x1"))
  )
})

test_that("wide data and event lists have the effects of the same long data", {
  formula <- y ~ u * v + poly(x, 2) + I((v - mean(v))^2) + trend():x + net_mean(x, W)
  W <- unname(ring(4))
  wide <- list(
    y = matrix(data$y, 150), x = matrix(data$x, 150), u = unique(data$u), v = data$v[1:150]
  )
  expect_equal(
    impacts(gab(formula, wide, link = "logit", common = TRUE)),
    impacts(fit_effect_data(formula, data)),
    tolerance = 1e-5
  )
  data <- data[data$t <= 100, ]
  data$y[data$t %in% c(1, 100)] <- 1
  formula <- y ~ u + I(u^2) + poly(trend(), 2, raw = TRUE) + season(4)
  expect_equal(
    impacts(fit_effect_data(formula, data[data$y == 1, ], absent = 0)),
    impacts(fit_effect_data(formula, data)),
    tolerance = 1e-5
  )
})

test_that("a covariate whose name is taken has its own row", {
  named <- transform(data, gamma1 = x, dispersion = z, sq = v)
  fit <- function(formula) {
    suppressMessages(suppressWarnings(poisar(formula, named, c("id", "t"), "log", "negbin", TRUE)))
  }
  found <- impacts(fit(I(k^2) ~ cross(1) + gamma1 + dispersion + s + sq))
  expect_equal(found$term, c("gamma1", "gamma1.1", "dispersion", "sq", "sq.1"))
  expect_equal(found[-1], impacts(fit(I(k^2) ~ cross(1) + x + z + s + v))[-1])
})

test_that("nonlinear() and endemic() have the effects of the same linear model", {
  linear <- fit_effect_data(y ~ x + trend() + lag(z, 1) + l + season(12)[, 1], data)
  curved <- fit_effect_data(
    y ~ x + nonlinear(
      a * trend() + b * lag(z, 1) + c * l + e * season(12)[, 1], c(a = 0, b = 0, c = 0, e = 0)
    ), data
  )
  expect_equal(impacts(curved), impacts(linear), tolerance = 1e-4)
  formula <- k ~ f * x + log(z) + offset(log(z))
  fit <- poisar(k ~ endemic(~ f * x + log(z) + offset(log(z))), data, c("id", "t"), common = TRUE)
  expect_glm_effects(impacts(fit), formula, data, changes[c("x", "log(z)", f_rows)], poisson())
})

test_that("errors follow the recursion, in coupled models and with coefficients by unit", {
  skip_if_not_installed("numDeriv")
  y <- draw_panel(200, 3)
  x <- noise(200, 3, seed = 2)
  # Each case has a term, and what it adds to the predictor and to the predictor's derivative in x.
  cases <- list(
    list(~ . + feedback(1), function(b, p, x) cbind(b * qlogis(p), 0)),
    list(~ . + cross(1, of = "p"), function(b, p, x) cbind(b * mean(p), 0)),
    list(~ . + cross(1, of = "p"):x, function(b, p, x) b * mean(p) * cbind(x, 1)),
    list(~ . + nonlinear(b * p * x, c(b = 0)), function(b, p, x) b * p * cbind(x, 1))
  )
  for (case in cases) {
    formula <- update(y ~ own(1) + x, case[[1]])
    plain <- c("omega", "alpha1", "x")
    other <- setdiff(names(coef(gab(formula, link = "logit", common = TRUE))), plain)
    fit <- gab(formula, link = "logit", common = c("alpha1", other))
    by_hand <- function(flat) {
      theta <- `dimnames<-`(unflatten(fit, flat), dimnames(fit$coefficients))
      p <- fit$initial_means
      total <- 0
      for (t in 2:200) {
        added <- case[[2]](theta[, other], p, x[t, ])
        p <- plogis(rowSums(theta[, plain] * cbind(1, y[t - 1, ], x[t, ])) + added[, 1])
        total <- total + mean(p * (1 - p) * (theta[, "x"] + added[, 2]))
      }
      total / 199
    }
    gradient <- numDeriv::grad(by_hand, coef(fit), "simple", method.args = list(eps = 1e-7))
    found <- subset(impacts(fit), term == "x")
    expect_near(found$estimate, by_hand(coef(fit)), 1e-7)
    expect_near(found$std.error, sqrt(gradient %*% vcov(fit) %*% gradient), 1e-5)
  }
})

test_that("on impact a dummy that decays changes only its latest value", {
  rates <- c("f12:00_decay" = 0.5, "f[1,2)_decay" = 0.7)
  fit <- poisar(k ~ decay(f), data, c("id", "t"), "log", common = TRUE, fixed = rates)
  latest <- c(0, coef(fit)[c(2, 4)] * (1 - rates))
  reference <- mean(fitted(fit, shape = "long") / exp(latest[data$f]))
  expect_near(impacts(fit)$estimate, reference * expm1(latest[-1]), 1e-8)
})

test_that("a fit keeps each variable once, and no data frame", {
  fit <- fit_effect_data(y ~ log(z) + u + v + data$x + factor(id), data)
  expect_mapequal(
    as.list(lengths(fit$panel$variables$values)),
    list(z = 600, u = 4, v = 150, "data$x" = 600, id = 4)
  )
  expect_null(panel_window(fit$panel, 1:10)$variables)
  expect_null(append_panel(fit$panel, fit$panel)$variables)
  fit$panel$variables$values$u <- 1:3
  expect_error(marginal_effects(fit), class = "gab_error_damaged")
})

test_that("a fit of format 2 gives the effects that were right, and names the others", {
  saved <- readRDS(test_path("fixtures", "format-2-effects.rds"))
  for (case in saved[c("products", "factors")]) {
    expect_equal(expect_no_warning(marginal_effects(case$fit)), case$effects, tolerance = 1e-4)
  }
  expect_warning(found <- impacts(saved$basis$fit), "`z`.*again", class = "gab_warning_refit")
  expect_equal(found$term, "log(v)")
  expect_near(found$estimate, effect(saved$basis$effects, "log(v)"), 1e-7)
  expect_error(marginal_effects(saved$nothing$fit), "`x`", class = "gab_error_refit")
})
