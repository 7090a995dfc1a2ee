package certify

// The budgets of Newton steps that are found from the columns themselves.
const (
	// estimateProducts with its own columns are allowed in any case. That finds the whole step on so many columns.
	estimateProducts = 100
)
