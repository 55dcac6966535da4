test_that("net() on the complete graph equals cross()", {
  y <- with_missing(draw_panel(200, 5))
  W <- matrix(1, 5, 5)
  for (of in c("y", "p")) {
    on_net <- gab(y ~ own(1) + net(W, of = of) + feedback(1), common = TRUE)
    on_cross <- gab(y ~ own(1) + cross(of = of) + feedback(1), common = TRUE)
    expect_near(coef(on_net), coef(on_cross), 1e-5)
    expect_equal(loglik(on_net), loglik(on_cross))
  }
})

test_that("dense, sparse, graph and shuffled forms give one fit", {
  skip_if_not_installed("igraph")
  y <- draw_panel(150, 6)
  fit_on <- function(W) coef(gab(y ~ own(1) + net(W), common = TRUE))
  W <- ring(6)
  expected <- fit_on(W)
  expect_identical(fit_on(unname(W)), expected)
  expect_identical(fit_on(Matrix::Matrix(W, sparse = TRUE)), expected)
  expect_identical(fit_on(as.data.frame(W)), expected)
  expect_identical(fit_on(W[6:1, c(2, 1, 4, 3, 6, 5)]), expected)
  expect_identical(
    fit_on(igraph::graph_from_adjacency_matrix(W[6:1, 6:1], weighted = TRUE)), expected
  )
  expect_identical(fit_on(rep(list(W), 150)), expected)
})

test_that("a network that changes, with an empty row, follows the plain-R filter", {
  y <- with_missing(draw_panel(30, 5))
  W <- lapply(1:30, function(t) ring(5)^(t %% 3 + 1) * (1:5 != t %% 5))
  theta <- c(omega = 0.1, gamma2_W = 0.3, delta1_W = 0.2, beta1 = 0.3)
  fit <- gab(y ~ net(W, 2) + net(W, of = "p") + feedback(1), fixed = theta)
  expect_equal(loglik(fit), oracle_loglik(y, theta, W = W))
})

test_that("several networks each have their coefficient", {
  y <- draw_panel(60, 5)
  ahead <- ring(5)
  behind <- t(ahead)
  fit <- gab(
    y ~ net(ahead) + net(behind),
    fixed = c(omega = 0.1, gamma1_ahead = 0.2, gamma1_behind = 0.4)
  )
  expect_equal(fitted(fit)[-1, ], 0.1 + y[-60, ] %*% t(0.2 * ahead + 0.4 * behind) / 3)
})

test_that("a large sparse network is never made dense", {
  units <- 60000 # A dense copy would take 29 GB.
  W <- Matrix::sparseMatrix(seq_len(units), c(2:units, 1), x = 1)
  model <- gab_model(~ own(1) + net(W), c(omega = 0.1, alpha1 = 0.2, gamma1_W = 0.3))
  expect_equal(stability(model)$radius, 0.5)
  expect_near(stationary_mean(model), rep(0.2, units), 1e-12)
  y <- simulate(model, seed = 1, n = 8)[[1]]$y
  expect_recovers(gab(y ~ own(1) + net(W), common = TRUE), coef(model))
})

test_that("a bad network is refused with its cause", {
  y <- draw_panel(40, 4)
  refused <- function(W, message) expect_error(gab(y ~ net(W)), message, class = "gab_error")
  refused(ring(5), "must be 4 x 4.*5 x 5")
  refused(replace(ring(4), 2, -1), "negative.*row 2 and column 1")
  refused(replace(ring(4), 2, NA), "missing")
  refused(`rownames<-`(ring(4), c("u1", "u2", "u3", "other")), "other")
  refused(list(ring(4), ring(4)), "40 periods")
  refused("ring", "numeric matrix")
})

test_that("a network that is not normalised gives the weighted sum of those present", {
  y <- with_missing(draw_panel(40, 4))[-20, ]
  W <- ring(4) * 1:4
  fit <- gab(y ~ net(W, normalise = FALSE), fixed = c(omega = 0.1, gamma1_W = 0.05))
  expected <- 0.1 + 0.05 * replace(y, is.na(y), 0) %*% t(W)
  expect_near(fitted(fit)[10:39, -3], expected[9:38, -3], 1e-12)
  model <- gab_model(~ net(W, normalise = FALSE), c(omega = 0.1, gamma1_W = 0.05))
  expect_near(stationary_mean(model), solve(diag(4) - 0.05 * W, rep(0.1, 4)), 1e-12)
  expect_near(stability(model)$radius, max(Mod(eigen(0.05 * W)$values)), 1e-9)
  too_high <- c(omega = 0.1, gamma1_W = 0.08)
  summed <- ~ net(W, normalise = FALSE)
  expect_error(gab_model(summed, too_high), "1.06 for u4", class = "gab_error_range")
  expect_error(update(fit, fixed = too_high), "1.06 for u4", class = "gab_error_range")
})
