package ipm

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// coneVector is a vector whose first entry is its head, and the rest its tail. It is
// inside the second-order cone if the head exceeds the length of the tail.
type coneVector []float64

func (v coneVector) tail() []float64     { return v[1:] }
func (v coneVector) tailLength() float64 { return math.Sqrt(kernel.Dot(v.tail(), v.tail())) }

// depth is the geometric mean of the head plus and minus the tail's length.
func (v coneVector) depth() float64 {
	length := v.tailLength()
	return math.Sqrt(v[0]-length) * math.Sqrt(v[0]+length)
}

// addProduct adds a multiple of the Jordan product of a and b.
func (v coneVector) addProduct(factor float64, a, b coneVector) {
	v[0] += factor * kernel.Dot(a, b)
	for k := 1; k < len(v); k++ {
		v[k] += factor * (a[0]*b[k] + b[0]*a[k])
	}
}

// reach returns the length of step at which v, which is inside the cone, leaves it.
func (v coneVector) reach(change coneVector) float64 {
	// This is the change in the frame where v is (1, 0, …, 0).
	depth := v.depth()
	head := (v[0]*change[0] - kernel.Dot(v.tail(), change.tail())) / depth
	shift := (head + change[0]) / (v[0] + depth)
	squares := 0.0
	for k := 1; k < len(v); k++ {
		entry := change[k] - shift*v[k]
		squares += entry * entry
	}
	if outward := math.Sqrt(squares) - head; outward > 0 {
		return depth / outward
	}
	return math.MaxFloat32
}

// conePair is the slack (t, weights∘x) and the dual (1, z) of a norm that t
// bounds, or a change in them. The dual adds −weights∘z to the members' subgradient.
type conePair struct{ slack, dual coneVector }

func newConePair(size int) conePair {
	return conePair{slack: make(coneVector, size), dual: make(coneVector, size)}
}

// cone keeps a norm's pair inside the cone, and scales its steps as Nesterov and
// Todd do: by the map W with W·dual = W⁻¹·slack.
type cone struct {
	*norm
	conePair
	// W is root times the hyperbolic rotation that takes (1, 0, …, 0) to axis.
	root   float64
	axis   coneVector
	middle coneVector // W·dual
	// target is the change wanted in middle∘middle, and shift the change in the
	// slack that would bring it about alone.
	target, shift  coneVector
	scratch, spare coneVector
}

func newCone(n *norm) cone {
	size := len(n.members) + 1
	c := cone{norm: n, conePair: newConePair(size)}
	for _, v := range []*coneVector{&c.axis, &c.middle, &c.target, &c.shift, &c.scratch, &c.spare} {
		*v = make(coneVector, size)
	}
	return c
}

// centre puts the pair on the central path at x, with the given gap.
func (c *cone) centre(x []float64, gap float64) {
	c.slack[0] = gap/2 + math.Hypot(gap/2, c.value(x))
	c.dual[0] = 1
	for k, j := range c.members {
		c.dual[k+1] = -c.weights[k] * x[j] / c.slack[0]
	}
}

// follow brings the slack to x, and adds the dual's subgradient. It returns the gap.
func (c *cone) follow(x, subgradient []float64) float64 {
	const margin = 1 + 1e-15 // keeps rounding from crossing the cone's side
	length := margin * c.dual.tailLength()
	for k, j := range c.members {
		c.slack[k+1] = c.weights[k] * x[j]
		c.dual[k+1] /= max(length, 1)
		subgradient[j] -= c.weights[k] * c.dual[k+1]
	}
	c.slack[0] = max(c.slack[0], margin*c.slack.tailLength())
	return kernel.Dot(c.slack, c.dual)
}

// rescale finds W for the present pair.
func (c *cone) rescale() {
	slackDepth, dualDepth := c.slack.depth(), c.dual.depth()
	c.root = math.Sqrt(slackDepth / dualDepth)
	length := math.Sqrt(2 + 2*max(kernel.Dot(c.slack, c.dual)/slackDepth/dualDepth, 1))
	for k := 1; k < len(c.axis); k++ {
		c.axis[k] = (c.slack[k]/slackDepth - c.dual[k]/dualDepth) / length
	}
	c.axis[0] = math.Hypot(1, c.axis.tailLength())
	// This form of W·dual is free of cancellation in its head.
	slackHead, dualHead, half := c.slack[0]/slackDepth, c.dual[0]/dualDepth, length/2
	size := math.Sqrt(slackDepth * dualDepth)
	c.middle[0] = size * half
	for k := 1; k < len(c.axis); k++ {
		sum := (half+dualHead)*c.slack[k]/slackDepth + (half+slackHead)*c.dual[k]/dualDepth
		c.middle[k] = size * sum / (slackHead + dualHead + length)
	}
}

// scale sets to = W·v for sign +1, and W⁻¹·v for −1. They may be the same.
func (c *cone) scale(to, v coneVector, sign float64) {
	factor := math.Pow(c.root, sign)
	along := sign * kernel.Dot(c.axis.tail(), v.tail())
	lift := sign * (v[0] + along/(1+c.axis[0]))
	to[0] = factor * (c.axis[0]*v[0] + along)
	for k := 1; k < len(v); k++ {
		to[k] = factor * (v[k] + lift*c.axis[k])
	}
}

// curvature returns the rate at which −z follows the slack's tail, for setNormCurvature.
func (c *cone) curvature() (sigma float64, lean []float64) {
	lean = c.scratch.tail()
	factor := math.Sqrt(2 / (2*c.axis[0]*c.axis[0] - 1))
	for k, v := range c.axis.tail() {
		lean[k] = factor * v
	}
	return 1 / (c.root * c.root), lean
}

// respond replaces a change in the slack's tail by the one that follows in −z.
func (c *cone) respond(change []float64) {
	axis := c.axis.tail()
	along := 2 * kernel.Dot(axis, change) / (2*c.axis[0]*c.axis[0] - 1)
	for k, v := range axis {
		change[k] = (change[k] - along*v) / (c.root * c.root)
	}
}

// aimAtZero sets the target of a predictor.
func (c *cone) aimAtZero() {
	clear(c.target)
	c.target.addProduct(-1, c.middle, c.middle)
}

// correct raises the target by centre, less a share of a predictor's second-order term.
func (c *cone) correct(centre, trust float64, change conePair) {
	c.scale(c.scratch, change.slack, -1)
	c.scale(c.spare, change.dual, 1)
	c.target.addProduct(-trust, c.scratch, c.spare)
	c.target[0] += centre
}

// recentre adds to the target what brings the pair's two products, after a step
// of the given length, within spread of centre.
func (c *cone) recentre(centre, length float64, change conePair) {
	c.scale(c.scratch, change.slack, -1)
	c.scale(c.spare, change.dual, 1)
	for k, v := range c.middle {
		c.scratch[k] = v + length*c.scratch[k]
		c.spare[k] = v + length*c.spare[k]
	}
	product := c.shift
	clear(product)
	product.addProduct(1, c.scratch, c.spare)
	radius := product.tailLength()
	outer, inner := towardsCentre(product[0]+radius, centre), towardsCentre(product[0]-radius, centre)
	c.target[0] += (outer + inner) / 2
	for k := 1; k < len(product) && radius > 0; k++ {
		c.target[k] += (outer - inner) / 2 * product[k] / radius
	}
}

// addOffset adds the change in the members' subgradient if their values stay.
func (c *cone) addOffset(offset []float64) {
	// Divide the target by middle, in the sense of the Jordan product.
	depth := c.middle.depth()
	head := (c.middle[0]*c.target[0] - kernel.Dot(c.middle.tail(), c.target.tail())) / depth / depth
	c.shift[0] = head
	for k := 1; k < len(c.shift); k++ {
		c.shift[k] = (c.target[k] - head*c.middle[k]) / c.middle[0]
	}
	c.scale(c.shift, c.shift, 1)
	response := c.scratch.tail()
	copy(response, c.shift.tail())
	c.respond(response)
	for k, j := range c.members {
		offset[j] -= c.weights[k] * response[k]
	}
}

// expand finds the change in the pair from that in x, and returns its reach.
func (c *cone) expand(change conePair, x []float64) float64 {
	for k, j := range c.members {
		change.slack[k+1] = c.weights[k] * x[j]
		change.dual[k+1] = c.shift[k+1] - change.slack[k+1]
	}
	// The head is found before respond, which cancels most of what lies along the axis.
	along := kernel.Dot(c.axis.tail(), change.dual.tail()) / (2*c.axis[0]*c.axis[0] - 1)
	change.slack[0] = c.shift[0] - 2*c.axis[0]*along
	c.respond(change.dual.tail())
	return min(c.slack.reach(change.slack), c.dual.reach(change.dual))
}

// gapAfter returns the gap after a step of the given length.
func (c *cone) gapAfter(length float64, change conePair) (gap float64) {
	for k, s := range c.slack {
		gap += (s + length*change.slack[k]) * (c.dual[k] + length*change.dual[k])
	}
	return gap
}

// move leaves the slack's tail to follow.
func (c *cone) move(length float64, change conePair) {
	c.slack[0] += length * change.slack[0]
	for k, v := range change.dual {
		c.dual[k] += length * v
	}
}

// scalar returns the one pair of numbers that says whether the norm vanishes, in
// the units of x, with its change in a direction.
func (c *cone) scalar(change conePair) pairMove {
	weight := math.Sqrt(kernel.Dot(c.weights, c.weights) / float64(len(c.weights)))
	length := c.dual.tailLength()
	move := pairMove{slack: c.slack[0] / weight, slackChange: change.slack[0] / weight, dual: (1 - length) * weight}
	if length > 0 {
		move.dualChange = -weight * kernel.Dot(c.dual.tail(), change.dual.tail()) / length
	}
	return move
}
