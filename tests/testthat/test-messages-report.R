# Long data on 30 units, with two covariates.
report_book <- function() {
  data.frame(
    id = rep(1:30, each = 30), t = 1:30, y = c(draw_panel(30, 30)), x = c(noise(30, 30)),
    z = c(noise(30, 30, seed = 2))
  )
}

report_fit <- function(formula, common = TRUE) {
  quietly(gab(formula, report_book(), c("id", "t"), "logit", common = common))
}

# Prints the notes of a summary that match `pattern`, without digits that depend on rounding.
show_notes <- function(fit, pattern) {
  notes <- grep(pattern, quietly(summary(quietly(fit)))$notes, value = TRUE)
  stopifnot(length(notes) > 0)
  writeLines(strwrap(gsub("[0-9]+[.][0-9]+", "<number>", notes), 80, exdent = 2))
}

test_that("plots say what they need", {
  fit <- poisar(draw_counts(40, 3) ~ own(1), common = TRUE)
  quantiles <- predict(fit, h = 1, type = "quantile")
  expect_snapshot({
    show_conditions(plot(fit, "profile"))
    show_conditions(plot(fit, "rho"))
    show_conditions(plot(quantiles[0, ]))
    show_conditions(plot(quantiles, units = "u9"))
  })
})

test_that("tidy() explains a bad covariance", {
  skip_if_not_installed("generics")
  fit <- report_fit(y ~ own(1) + x)
  expect_snapshot({
    show_conditions(generics::tidy(fit, vcov = diag(2)))
    show_conditions(generics::tidy(fit, vcov = "CR2"))
    show_conditions(generics::tidy(fit, vcov = "CL"))
    show_conditions(generics::tidy(fit, vcov = diag(3), type = "robust"))
  })
})

test_that("lrtest() warns when its p-value does not apply", {
  skip_if_not_installed("lmtest")
  y <- draw_panel(200, 4)
  small <- gab(y ~ own(1), common = TRUE)
  large <- gab(y ~ own(1:2), common = TRUE)
  expect_snapshot({
    show_conditions(lmtest::lrtest(small, large))
  })
})

test_that("vif() says which fits it takes", {
  skip_if_not_installed("car")
  by_unit <- report_fit(y ~ x + z, common = FALSE)
  one_term <- report_fit(y ~ x)
  separated <- report_fit(y ~ x + I(y > 0))
  expect_snapshot({
    show_conditions(car::vif(by_unit))
    show_conditions(car::vif(one_term))
    show_conditions(quietly(car::vif(separated)))
  })
})

# emmeans shows these messages in an error of its own, so the test calls the function that it uses.
test_that("emmeans is told which fits it cannot use", {
  product <- report_fit(y ~ x:lag(z, 1))
  # A fit from an early version has no stored variables.
  old <- report_fit(y ~ x)
  old$panel$variables <- NULL
  expect_snapshot({
    show_conditions(grid_data(product, NULL))
    show_conditions(grid_data(old, NULL))
  })
})

test_that("the notes of a summary describe each problem with a fit", {
  y <- draw_panel(150, 3)
  silent <- cbind(y, u4 = 0)
  hurried <- gab_control(search = "local", max_iterations = 1)
  shared <- y[, rep(1, 6)]
  colnames(shared) <- letters[1:6]
  counts <- draw_counts(200, 1, size = 1)
  weak <- draw_counts(60, 1, c(2, 0.2, 0.3))
  expect_snapshot({
    show_notes(gab(y ~ own(1) + feedback(1), control = hurried), "converge")
    show_notes(gab(silent ~ own(1)), "degenerate")
    show_notes(report_fit(y ~ x + I(y > 0)), "^Perfect")
    show_notes(gab(train[, 1:2] ~ own(1) + feedback(1), fixed = c(alpha1 = 0)), "drift")
    show_notes(poisar(weak ~ own(1) + feedback(1)), "weakly")
    show_notes(gab(shared ~ own(1), common = TRUE), "overdispersed")
    show_notes(poisar(counts ~ own(1)), "overdispersed")
  })
})
