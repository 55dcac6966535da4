# bias_correct() stores these elements of the original fit in `correction`, together with `nsim`,
# the number of replicates.
corrected_elements <- c("spec", "coefficients", "status", "binding")

is_corrected <- function(fit) {
  !is.null(fit[["correction"]])
}

# Undoes any bias correction. If `tool` describes the caller, a message tells the user.
uncorrected <- function(fit, tool = NULL) {
  if (!is_corrected(fit)) {
    return(fit)
  }
  if (!is.null(tool)) {
    inform(
      "uncorrected",
      "{tool} uses the maximum likelihood estimates, without the bias correction."
    )
  }
  fit[corrected_elements] <- fit$correction[corrected_elements]
  fit$correction <- NULL
  with_shocks(check_model(fit), fit$shocks)
}
