y <- draw_panel(60, 3)
one <- y[, 1]
x <- noise(60)
counts <- draw_counts(60, 3)

test_that("a call that cannot be fitted says why", {
  constant <- function(p, y, theta) 0.3
  cohort <- data.frame(id = 1, t = 1:60, events = counts[, 1], others = 20)
  many <- draw_panel(12, 1100)
  adjacent <- 1 - diag(3)
  expect_snapshot({
    show_conditions(gab(~ own(1)))
    show_conditions(gab(cbind(events, others) ~ 1, cohort, c("id", "t"), trials = 30))
    show_conditions(gab(one ~ custom(constant)))
    show_conditions(gab(c(0, 1, 0) ~ own(1) + feedback(1)))
    show_conditions(gab(rep(NA, 20) ~ own(1)))
    show_conditions(gab(one ~ own(1), weights = 0))
    show_conditions(gab(many ~ own(1) + cross(1, of = "p")))
    show_conditions(gab(one ~ nonlinear(b * (p > cut), c(b = 0.1, cut = 0.3))))
    show_conditions(poisar(counts ~ net(power_law(adjacent))))
    show_conditions(gab(one ~ own(1), fixed = c(alpha1 = 1.5)))
    show_conditions(gab(one ~ nonlinear(log(-1 - b^2), c(b = 1)), link = "logit"))
    show_conditions(gab(one ~ own(1), shocks = "common"))
  })
})

test_that("data that look transposed get a warning", {
  transposed <- t(draw_counts(8, 4))
  expect_snapshot({
    show_conditions(poisar(transposed ~ 1, common = TRUE))
  })
})

test_that("conflicts between common, unit-specific and random coefficients are named", {
  D <- abs(outer(1:3, 1:3, `-`))
  expect_snapshot({
    show_conditions(gab(y ~ own(1), common = TRUE, by_unit = "omega"))
    show_conditions(gab(y ~ own(1), by_unit = TRUE))
    show_conditions(gab(y ~ own(1), by_unit = "omega", random = "omega"))
    show_conditions(poisar(counts ~ net(power_law(D)), by_unit = "power_D"))
    show_conditions(gab(y ~ own(1), random = "omega", fixed = c(omega = 0.1)))
    show_conditions(gab(y ~ own(1), random = "omega", fixed = c(sd_omega = -1)))
    show_conditions(gab(y ~ own(1) + x, random = "omega", by_unit = "alpha1"))
  })
})

test_that("collinear terms are named", {
  twin <- 2 * x
  size <- c(1, 2, 4)
  odd <- rep(0:1, 30)
  even <- 1 - odd
  partial <- cbind(x, x^2, 0, deparse.level = 0)
  rest <- 1 - x
  period <- factor(1:8)
  short <- draw_counts(8, 20)
  specific <- c("x", "rest")
  expect_snapshot({
    show_conditions(gab(one ~ own(1) + cross(1)))
    show_conditions(poisar(counts ~ x + twin))
    show_conditions(poisar(counts ~ size))
    show_conditions(poisar(counts ~ x + rest, by_unit = specific))
    show_conditions(poisar(counts ~ odd + even))
    show_conditions(poisar(counts ~ partial))
    show_conditions(poisar(short ~ cross(1) + period, link = "log", common = TRUE))
  })
})

test_that("estimates that mean nothing get a warning", {
  quiet <- cbind(y, u4 = 0)
  hasty <- gab_control(search = "local", max_iterations = 1)
  separating <- one - 0.5 + x / 10
  alternating <- rep(c(1, 6), 30)
  expect_snapshot({
    show_conditions(gab(quiet ~ own(1)))
    show_conditions(poisar(rep(0, 30) ~ 1))
    show_conditions(gab(one ~ own(1) + feedback(1), control = hasty))
    show_conditions(gab(one ~ separating, link = "logit"))
    show_conditions(poisar(alternating ~ epidemic(own(1), ~1)))
  })
})

test_that("a power without a finite estimate gets a warning", {
  data <- draw_epidemic(40, 6, power = 50)
  D <- data$D
  cases <- data$y
  spread <- cases ~ own(1) + net(power_law(D), normalise = "source")
  expect_snapshot({
    show_conditions(poisar(spread, common = TRUE))
  })
})

test_that("rates of decay that are not identified get a warning", {
  series <- drop(draw_counts(300, 1))
  alternating <- rep(c(1, 6), 30)
  expect_snapshot({
    show_conditions(poisar(series ~ decay(own(1)) + feedback(1)))
    show_conditions(poisar(alternating ~ decay(own(1)), fixed = c(omega = 20)))
    show_conditions(gab(sp100[1001:1800, "ABT"] ~ decay(own(1)), link = "logit"))
  })
})

test_that("growing counts get a warning", {
  growing <- round(5 * 1.2^(1:30) * c(1, 1, 0.7))
  steep <- c(alpha1 = 1.2)
  unbounded <- gab_control(stationary = FALSE)
  expect_snapshot({
    show_conditions(poisar(growing ~ own(1)))
    show_conditions(poisar(growing ~ own(1), fixed = steep, control = unbounded))
  })
})

test_that("each bias of a short panel has a warning and a remedy", {
  short <- draw_counts(15, 200, c(2, 0.3, 0))
  late <- draw_panel(55, 3000, c(0.02, 0.3, 0, 0.6))[-(1:40), ]
  uneven <- draw_uneven(400, 6, c(omega = -0.6, alpha1 = 1, beta1 = 0.5, sd_omega = 0.7))$y
  two <- uneven[1:2, ]
  random_fit <- function(formula, ...) gab(formula, link = "logit", random = "omega", ...)
  expect_snapshot({
    show_conditions(poisar(short ~ own(1), by_unit = "omega"))
    show_conditions(gab(late ~ own(1) + feedback(1), common = TRUE))
    show_conditions(random_fit(uneven ~ own(1)))
    show_conditions(random_fit(uneven ~ own(1) + feedback(1) + initial()))
    show_conditions(gab(y ~ own(1), init = "first"))
    show_conditions(random_fit(two ~ own(1) + initial(), fixed = c(alpha1 = 0)))
  })
})

test_that("an inaccurate integral over random effects gets a warning", {
  # The error of a real fit depends on rounding, so it is set here.
  fit <- gab(y ~ 1, link = "logit", random = "omega")
  fit$spec$random[c("points", "error")] <- list(201L, 0.25)
  expect_snapshot({
    show_conditions(warn_if_quadrature_coarse(fit))
  })
})

test_that("a fit that cannot be repeated from its call says why", {
  rows <- data.frame(n = counts[, 1], x = x, z = x^2)
  fit <- poisar(n ~ own(1) + x, rows)
  advanced <- advance(fit, rows[1:5, ])
  refitted <- advance(fit, rows[1:5, ], refit = TRUE)
  rows$x <- rev(rows$x)
  expect_snapshot({
    show_conditions(update(fit, . ~ ., TRUE))
    show_conditions(update(advanced))
    show_conditions(update(refitted))
    show_conditions(add1(fit, ~ . + z))
  })
})
