package smooth

// Form keeps the gradient of an expansion up to date as coordinates move.
type Form interface {
	// Increment returns what must be added to the expansion's base to give gradient k.
	Increment(k int) float64
	Move(k int, delta float64)
	// Prefetch says that coordinate k's turn is near.
	Prefetch(k int)
	// BeyondLinear returns the value less its linear part, for the step from the origin.
	BeyondLinear(step []float64) float64
	Clone() Form
	// CopyFrom reports false, and copies nothing, if other is of another kind.
	CopyFrom(other Form) bool
}

// LinearForm is the form of a quadratic, whose pull is linear in the moves. So
// moves from the origin by v leave the Hessian times v as the pull.
type LinearForm interface {
	Form
	// Reset returns to the origin of the expansion, which may have changed.
	Reset()
	// Add adds the moves that another of the same kind has taken.
	Add(other LinearForm)
	// Shard returns one of parts forms that share this one's memory. Each move
	// must go to all of them, perhaps at once, and their pulls add up.
	Shard(part, parts int) LinearForm
}
