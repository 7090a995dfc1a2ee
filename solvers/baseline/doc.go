// Package baseline holds the methods that the five papers compare against. They
// are here for package compare, and are written to do their best: a default is
// the best general tuning that was found, and the paper preset has the
// constants with which the paper ran it.
//
//	IALM, LADMM      against ATP
//	AsySPCD, ARock   against AsyFLEXA
//	SVRG, AG         against RapGrad
//	ADMM             against RapDual
package baseline
