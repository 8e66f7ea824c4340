# Some operations in R, with the loop that serves them. It needs jsonlite.
# Try: refimpl conform -- Rscript kernels.R

gibbs_kernel <- function(pi, blocks) {
  weights <- sweep(outer(blocks, blocks, "=="), 2, pi, "*")
  weights / rowSums(weights)
}

additive_kernel <- function(P, pi, blocks, alpha) {
  alpha * P + (1 - alpha) * gibbs_kernel(pi, blocks)
}

# The blocks are numbered from 0, which rowsum does not mind.
projection_chain <- function(P, pi, blocks) {
  flows <- t(rowsum(t(rowsum(pi * P, blocks)), blocks))
  unname(flows / rowSums(flows))
}

slem <- function(P, pi) {
  max(Mod(eigen(sweep(P, 2, pi), symmetric = FALSE, only.values = TRUE)$values))
}

mixing_time <- function(P, pi) {
  power <- P
  for (t in 1:50000) {
    if (max(rowSums(abs(sweep(power, 2, pi)))) / 2 <= 1 / 4) return(t)
    power <- power %*% P
  }
  Inf
}

serve <- function(operations) {
  input <- file("stdin", "r")  # stdin() would read this script.
  while (length(line <- readLines(input, n = 1))) {
    # The fractions come last, and are slow to parse.
    request <- jsonlite::fromJSON(sub(', "exact": .*', "}", line, perl = TRUE))
    operation <- operations[[request$op]]
    reply <- if (is.null(operation)) list(unsupported = TRUE) else tryCatch(
      list(value = do.call(operation, request[names(formals(operation))])),
      error = function(error) list(error = conditionMessage(error))
    )
    cat(jsonlite::toJSON(reply, digits = I(17)), "\n", sep = "")
    flush(stdout())
  }
}

serve(mget(c("gibbs_kernel", "additive_kernel", "projection_chain", "slem", "mixing_time")))
