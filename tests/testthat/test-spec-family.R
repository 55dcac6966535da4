test_that("R and the core have the same families and links", {
  expect_setequal(names(families), core_enumerations$family)
  expect_setequal(names(link_properties), core_enumerations$link)
})

test_that("each family's mass function agrees with its mean, variance and distribution function", {
  theta <- list(dispersion = 0.4, trials = 6)
  for (family in families) {
    y <- 0:300
    mass <- exp(family$log_mass(y, 0.7, theta))
    expect_equal(c(sum(mass), sum(y * mass)), c(1, 0.7))
    expect_equal(sum((y - 0.7)^2 * mass), 0.7 + family$quadratic(theta) * 0.7^2)
    expect_equal(family$cdf(y, 0.7, theta), cumsum(mass))
  }
})

test_that("a binary link's steepest derivative is that of its inverse", {
  for (name in family_links("bernoulli")) {
    derivatives <- stats::make.link(name)$mu.eta(-3000:3000 / 1000)
    expect_equal(link_properties[[name]]$steepest, max(derivatives))
  }
})

test_that("a family takes only its own links", {
  y <- draw_panel(30, 1)
  expect_error(gab(y ~ own(1), link = "log1p"), "cloglog", class = "gab_error_argument")
  expect_error(poisar(y ~ own(1), link = "logit"), "\"log\"", class = "gab_error_argument")
})
