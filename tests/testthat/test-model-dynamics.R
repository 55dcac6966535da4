# Each unit listens to those at some distances round a ring, or to three at random.
sparse_graph <- function(units, distances = NULL) {
  from <- rep(seq_len(units), each = max(length(distances), 3 * is.null(distances)))
  to <- (from + distances %||% sample.int(units, 3 * units, TRUE)) %% units + 1
  Matrix::sparseMatrix(from, to, x = 1, dims = c(units, units))
}

test_that("a large network's long-run mean is right near a unit root, and NA at one", {
  withr::local_seed(1)
  omega <- runif(600, 0, 1e-4)
  for (W in list(sparse_graph(600, c(-2, 0)), sparse_graph(600, 0), sparse_graph(600))) {
    model <- gab_model(~ own(1) + net(W), cbind(omega, alpha1 = 0.1, gamma1_W = 0.8995))
    dense <- as.matrix(W) / Matrix::rowSums(W)
    expect_equal(stationary_mean(model), solve(0.9 * diag(600) - 0.8995 * dense, omega))
    for (gamma in c(0.9, 0.9005)) {
      counts <- poisar_model(~ own(1) + net(W), c(omega = 1, alpha1 = 0.1, gamma1_W = gamma))
      expect_warning(means <- stationary_mean(counts), class = "gab_warning_nonstationary")
      expect_true(all(is.na(means)))
    }
  }
})

test_that("a spectral radius that has not settled says so", {
  W <- sparse_graph(500, c(-2, 0))
  theta <- cbind(omega = 0.001, gamma1_W = 0.9 + sin(1:500 / 80) / 100)
  expect_warning(stability(gab_model(~ net(W), theta)), "upper bound", class = "gab_warning_radius")
})

test_that("the growth of signed dynamics is their spectral radius", {
  theta <- cbind(omega = 0, alpha1 = seq(0.2, 0.9, length.out = 210), alpha2 = -0.8, gamma1 = -0.6)
  maps <- linear_maps(poisar_model(~ own(1:2) + cross(1), theta, link = "log"))
  companion <- rbind(cbind(diag(theta[, 2]) - 0.6 / 210, -0.8 * diag(210)), diag(1, 210, 420))
  expect_near(growth_rate(maps, 210), max(Mod(eigen(companion, only.values = TRUE)$values)), 5e-3)
})
