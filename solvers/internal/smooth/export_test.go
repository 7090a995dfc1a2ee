package smooth

// Hessian returns that of the expansion.
func (e *Expansion) Hessian() Hessian { return e.hessian }
