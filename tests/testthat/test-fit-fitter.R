test_that("units that share omega start at the panel's mean, and others at their own", {
  events <- punch_holes(draw_panel(40, 4))[-(1:8), ]
  counts <- punch_holes(draw_counts(40, 4))[-(1:8), ]
  fitters <- list(
    function(...) gab(events ~ own(1), ...),
    function(...) gab(events ~ own(1), link = "logit", ...),
    function(...) poisar(counts ~ own(1), link = "log", ...),
    function(...) poisar(counts ~ own(1), family = "negbin", ...)
  )
  for (fitter in fitters) {
    first <- function(...) {
      means <- fitted(suppressWarnings(fitter(...), classes = "gab_warning"))
      apply(means, 2, function(unit) unit[!is.na(unit)][1])
    }
    y <- if (inherits(suppressWarnings(fitter()), "gab")) events else counts
    together <- rep(mean(y, na.rm = TRUE), 4)
    expect_near(first(common = TRUE), together, 1e-12)
    expect_near(first(common = "omega"), together, 1e-12)
    expect_near(first(fixed = c(omega = 0.2)), together, 1e-12)
    expect_near(first(common = "alpha1"), colMeans(y, na.rm = TRUE), 2e-8)
    expect_near(first(fixed = cbind(omega = 1:4 / 10)), colMeans(y, na.rm = TRUE), 2e-8)
  }
})

test_that("custom() starts together when all its coefficients are shared", {
  y <- draw_panel(30, 3)
  g <- function(p, y, theta) 0.1 + theta * y + 0.5 * p
  fit <- gab(y ~ custom(g, c(a = 0.1), lower = 0, upper = 0.4), common = TRUE)
  expect_near(fitted(fit)[1, ], rep(mean(y), 3), 1e-12)
})

test_that("pooled fits of short and of rare panels recover their coefficients", {
  truth <- c(omega = 0.01, alpha1 = 0.05, gamma1 = 0.1, beta1 = 0.6)
  y <- draw_panel(250, 200, truth)
  expect_recovers(expect_no_warning(gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE)), truth)
  y <- draw_panel(40, 500, c(0.05, 0.2, 0, 0.5))[-(1:20), ]
  expect_recovers(
    gab(y ~ own(1) + feedback(1), common = TRUE), c(omega = 0.05, alpha1 = 0.2, beta1 = 0.5)
  )
})
