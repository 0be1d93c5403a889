package demo

import (
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/stillhere/stillhere/web"
)

const lastStep = 3

func (s site) apply(w http.ResponseWriter, r *http.Request) {
	form := web.FormFrom(r.Context())
	step, _ := strconv.Atoi(r.URL.Query().Get("step"))
	step = min(max(step, 1), lastStep)
	if step > 1 && form.Values().Get("name") == "" {
		http.Redirect(w, r, "/apply", http.StatusSeeOther)
		return
	}
	if r.Method != http.MethodPost {
		values := form.Prefill()
		if step == lastStep {
			values = form.Values()
		}
		render(w, r, http.StatusOK, "Apply for a card", applyPage(step, values, ""))
		return
	}
	if !s.parse(w, r) {
		return
	}
	if step == lastStep {
		s.onward(w, r, form.Finish(), "/thanks")
		return
	}
	// Naming every field of the step also saves a box that was unticked.
	submitted := url.Values{}
	for _, name := range [][]string{{"name", "email"}, {"branch", "card", "interests", "notes"}}[step-1] {
		submitted[name] = r.PostForm[name]
	}
	if step == 1 && strings.TrimSpace(submitted.Get("name")) == "" {
		values := form.Values()
		maps.Copy(values, submitted)
		render(w, r, http.StatusUnprocessableEntity, "Apply for a card", applyPage(step, values, "Enter your name."))
		return
	}
	s.onward(w, r, form.Save(submitted), "/apply?step="+strconv.Itoa(step+1))
}

func (s site) feedback(w http.ResponseWriter, r *http.Request) {
	switch {
	case r.Method != http.MethodPost:
		render(w, r, http.StatusOK, "Feedback", feedbackPage(""))
	case !s.parse(w, r):
	case strings.TrimSpace(r.PostFormValue("message")) == "":
		render(w, r, http.StatusUnprocessableEntity, "Feedback", feedbackPage("Enter a message."))
	default:
		s.onward(w, r, web.FormFrom(r.Context()).Finish(), "/thanks")
	}
}

func (s site) onward(w http.ResponseWriter, r *http.Request, err error, address string) {
	if err != nil {
		s.guard.Error(w, r, err)
		return
	}
	http.Redirect(w, r, address, http.StatusSeeOther)
}
