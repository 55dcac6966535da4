test_that("errors clustered by unit, and by both, are sandwich's for glm()", {
  skip_if_not_installed("sandwich")
  book <- draw_loans(600, 30)
  fit <- fit_loans(default ~ ltv + x, book, "logit")
  peer <- glm(default ~ ltv + x, binomial, book, epsilon = 1e-12)
  clusters <- list(period = "month", unit = "loan", both = c("loan", "month"))
  for (cluster in names(clusters)) {
    expected <- sandwich::vcovCL(peer, book[clusters[[cluster]]], "HC0", cadjust = FALSE)
    expect_equal(unname(vcov(fit, cluster = cluster)), unname(expected), tolerance = 1e-4)
    errors <- summary(fit, "robust", cluster = cluster)$coefficients[, 2]
    expect_equal(unname(errors), unname(sqrt(diag(expected))), tolerance = 1e-4)
  }
  expect_error(vcov(fit, "fisher", cluster = "unit"), "robust", class = "gab_error_argument")
})

test_that("clusters by unit profile out each unit's own coefficients", {
  skip_if_not_installed("sandwich")
  y <- draw_counts(40, 20)
  x <- noise(40, 20)
  fit <- poisar(y ~ x, link = "log", common = "x")
  peer <- glm(c(y) ~ c(x) + factor(col(y)), poisson, epsilon = 1e-12)
  expected <- sandwich::vcovCL(peer, data.frame(c(col(y)), c(row(y))), "HC0", cadjust = FALSE)
  expect_warning(found <- vcov(fit, cluster = "both"), "own", class = "gab_warning_singular")
  expect_equal(found[["x", "x"]], expected[2, 2], tolerance = 1e-4)
  expect_true(all(is.na(diag(found)[-1])))
  expect_error(vcov(poisar(y ~ 1), cluster = "unit"), "share", class = "gab_error_argument")
})

test_that("a coupled model whose coupling is held at 0 has the separable one's clusters", {
  y <- with_missing(draw_panel(100, 20))
  plain <- gab(y ~ own(1), link = "logit", common = TRUE)
  coupled <- gab(
    y ~ own(1) + cross(1, of = "p"),
    link = "logit", common = TRUE, fixed = c(delta1 = 0)
  )
  for (cluster in c("unit", "both")) {
    expect_equal(
      vcov(coupled, cluster = cluster)[1:2, 1:2], vcov(plain, cluster = cluster),
      tolerance = 1e-4
    )
  }
})
