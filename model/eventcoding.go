package model

// EventCoding is how the data of a Cox model marked its rows, where that was not
// by 1 for an event and 0 for a censored row. Other data is then read alike.
type EventCoding struct {
	Event    string   `json:"event"`
	Censored []string `json:"censored"`
}
