package objective

import "github.com/sparsefit/sparsefit/internal/trait"

// MCP is λt − t²/(2γ) up to γλ; then γλ²/2.
type MCP struct {
	Gamma float64 // γ > 1; 0 means 3
}

func (p MCP) shape(lambda float64) folded {
	return folded{lambda, 0, lambda * orDefault(p.Gamma, DefaultGamma)}
}

// Validate reports whether γ is in range.
func (p MCP) Validate() error {
	return require(p.Gamma == 0 || p.Gamma > 1, "MCP's gamma", p.Gamma, "above 1")
}

// Value implements [Penalty].
func (p MCP) Value(t, lambda float64) float64 { return p.shape(lambda).value(t) }

// Derivatives implements [Penalty].
func (p MCP) Derivatives(t, lambda float64) (first, second float64) {
	return p.shape(lambda).derivatives(t)
}

// Prox implements [Penalty].
func (p MCP) Prox(v, curvature, lambda, lo, hi float64) float64 {
	return p.shape(lambda).prox(v, curvature, lo, hi)
}

// Convex implements [Penalty].
func (MCP) Convex() bool { return false }

func (p MCP) traits() trait.Penalty {
	return trait.Penalty{
		Name:       "mcp",
		Parameters: trait.Parameters{"gamma": orDefault(p.Gamma, DefaultGamma)},
		With:       func(p trait.Parameters) trait.Curve { return MCP{Gamma: p["gamma"]} },
		Groups:     true,
	}
}
