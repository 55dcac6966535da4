# The blocks of endemic() and epidemic() in the coefficient table: see R/spec-exponential.R.

# The names of the blocks whose linear predictor is exponentiated.
exponent_blocks <- function(spec) {
  setdiff(as.character(names(spec$covariates$blocks)), c("main", "nonlinear"))
}

# The prefix of the names of a block's coefficients.
block_prefix <- function(spec, block) {
  if (block == "main") {
    return("")
  }
  paste0(if (block == "endemic") block else spec$table$term[spec$table$name == block], "_")
}

# Rows for coefficients of an exponent block. The dots are passed to new_rows().
exponent_rows <- function(names, block, ...) {
  if (block == "endemic") {
    return(new_rows(names, "endemic", ...))
  }
  new_rows(names, "epidemic", ..., multiplier = block)
}

block_intercept_row <- function(spec, block) {
  if (block == "main") {
    return(new_rows("omega", "intercept"))
  }
  exponent_rows(paste0(block_prefix(spec, block), "(Intercept)"), block, term = "(Intercept)")
}

# Describes each exponent block for the core. `term` is the linear term that the block multiplies,
# or 0. `first` is the position of its first coefficient. `inputs` has the input that each
# coefficient multiplies, or 0. The argument `inputs` is from model_inputs().
core_exponentials <- function(spec, inputs) {
  blocks <- coefficient_blocks(spec)
  lapply(exponent_blocks(spec), function(block) {
    positions <- which(blocks == block)
    list(
      term = match(block, inputs$name[inputs$linear], 0L) * (block != "endemic"),
      first = c(positions, 1L)[1], inputs = match(positions, inputs$position, 0L)
    )
  })
}
