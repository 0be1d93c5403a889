package web_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/session/memory"
	"github.com/stillhere/stillhere/web"
)

func exampleGuard() *web.Guard {
	guard, err := web.New(web.Config{
		Store:   memory.New(),
		Secrets: []string{"32 bytes or more, from the environment"},
		Logger:  slog.New(slog.DiscardHandler),
	})
	if err != nil {
		log.Fatal(err)
	}
	return guard
}

func ExampleGuard_RequireLogin() {
	guard := exampleGuard()
	defer guard.Close()

	mux := http.NewServeMux()
	mux.Handle("GET /account", guard.RequireLogin(http.NotFoundHandler()))
	mux.Handle("POST /transfer", guard.RequireLogin(http.NotFoundHandler(), web.Within(5*time.Minute)))

	request, response := httptest.NewRequest(http.MethodGet, "/account?tab=2", nil), httptest.NewRecorder()
	request.Header.Set("Accept", "text/html")
	guard.Handler(mux).ServeHTTP(response, request)
	fmt.Println(response.Code, response.Header().Get("Location"))
	// Output: 303 /login?return_to=%2Faccount%3Ftab%3D2
}

func ExampleGuard_SignIn() {
	guard := exampleGuard()
	defer guard.Close()

	signIn := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// The application has checked the password.
		if err := guard.SignIn(w, r, session.User{ID: "ada"}); err != nil {
			guard.Error(w, r, err)
		}
	})
	guard.Handler(signIn).ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/login", nil))

	logins, _ := guard.Logins(context.Background(), session.Filter{User: "ada"})
	fmt.Println(logins[0].User, logins[0].Deadline.Sub(logins[0].Started))
	// Output: ada 20m0s
}

func ExampleGuard_Form() {
	guard := exampleGuard()
	defer guard.Close()

	apply := guard.Form("apply", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		form := web.FormFrom(r.Context())
		if err := form.Save(r.URL.Query()); err != nil {
			guard.Error(w, r, err)
		}
		fmt.Println(form.Values())
	}), web.Fields("name"))

	guard.Handler(apply).ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/apply?name=Ada", nil))
	// Output: map[name:[Ada]]
}
