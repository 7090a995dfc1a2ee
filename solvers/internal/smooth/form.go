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

// LinearForm is the form of a quadratic, whose increments are linear in the moves. So
// moves from the origin by v leave the Hessian times v as the increments.
type LinearForm interface {
	Form
	// Reset returns to the origin of the expansion, which may have changed.
	Reset()
	// Add adds the moves that another of the same kind has taken.
	Add(other LinearForm)
	// Shard returns one of parts forms that share this one's memory. Each move
	// must go to all of them, perhaps at once, and their increments add up.
	Shard(part, parts int) LinearForm
}

// Fetcher is a form whose increments are sums over ranks.
type Fetcher interface {
	// Fetch makes the increments of some distinct coordinates ready, in at most one sum.
	Fetch(coordinates []int)
}

// Fetch is [Fetcher.Fetch] for the residual form of a distributed data term.
func Fetch(form Form, coordinates []int) { form.(Fetcher).Fetch(coordinates) }

// centrer is a form that keeps the intercept's share of its moves apart, and loses less
// to rounding once Centre has applied it.
type centrer interface{ Centre() }
