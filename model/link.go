package model

import (
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model/internal/response"
)

// linkParameter marks a custom loss that has a Mean. A file cannot hold that
// function, and without the mark the scores would pass for predictions.
const linkParameter = "link"

// setLoss names the model's loss, and keeps what a name cannot say.
func (m *Model) setLoss(loss trait.Loss) {
	m.Loss = Term{Name: loss.Name, Parameters: loss.Parameters}
	if loss.Name != trait.Custom {
		return
	}
	if loss.Mean != nil {
		m.Loss.Parameters = map[string]float64{linkParameter: 1}
	}
	m.ownLink = response.LinkOf(loss)
}

func (m *Model) link() (response.Link, error) {
	if m.Loss.Name != trait.Custom {
		return response.LinkOf(m.Loss.builtInLoss()), nil
	}
	if m.Loss.Parameters[linkParameter] != 0 && m.ownLink.Mean == nil {
		return response.Link{}, notice.Unsupported.Errorf("the model's custom loss has a link, which a model file cannot hold; ask for scores, and apply the link to them")
	}
	return m.ownLink, nil
}
