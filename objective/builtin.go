package objective

import "github.com/sparsefit/sparsefit/internal/trait"

// The built-in terms, in the order in which the command line offers them. Each
// has a file of its own, with a method traits that says all that is known of it.
func init() {
	trait.AddLoss(Squared.traits)
	trait.AddLoss(Logistic.traits)
	trait.AddLoss(Hinge.traits)
	trait.AddLoss(SquaredHinge.traits)
	trait.AddLoss(Huber.traits)
	trait.AddLoss(Poisson.traits)
	trait.AddLoss(Quantile.traits)
	trait.AddLoss(Multinomial.traits)
	trait.AddLoss(Cox.traits)

	trait.AddPenalty(None.traits)
	trait.AddPenalty(L1.traits)
	trait.AddPenalty(L2.traits)
	trait.AddPenalty(ElasticNet.traits)
	trait.AddPenalty(SCAD.traits)
	trait.AddPenalty(MCP.traits)
	trait.AddPenalty(CappedL1.traits)
	trait.AddPenalty(SmoothedSCAD.traits)
}
