test_that("own intercepts on short series get a warning, and on long ones none", {
  short <- draw_counts(15, 200, c(2, 0.3, 0))
  expect_warning(fit <- poisar(short ~ own(1), common = "alpha1"), "Nickell", class = "gab_warning")
  expect_near(coef(fit)[["alpha1"]] - 0.3, -1.3 / 14, 0.04) # Nickell's own formula.
  unit <- factor(1:200)
  expect_warning(poisar(short ~ own(1) + unit, common = TRUE), class = "gab_warning_short")
  expect_no_warning(poisar(short ~ own(1), common = TRUE))
  expect_no_warning(poisar(short ~ noise(15), common = "noise(15)"))
  expect_no_warning(gab(train ~ own(1) + cross(1) + feedback(1), common = c("alpha1", "beta1")))
})

test_that("a start that many short series cannot forget gets a warning", {
  y <- draw_panel(55, 3000, c(0.02, 0.3, 0, 0.6))[-(1:40), ]
  expect_warning(gab(y ~ own(1) + feedback(1), common = TRUE), "start", class = "gab_warning_short")
  y <- draw_panel(300, 100, c(0.02, 0.3, 0, 0.6))
  expect_no_warning(gab(y ~ own(1) + feedback(1), common = TRUE))
})
