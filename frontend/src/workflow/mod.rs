use leptos::prelude::*;
#[component]
pub fn StartPage() -> impl IntoView {}
#[component]
pub fn ActivitiesPage() -> impl IntoView {}
#[component]
pub fn ActivityPage() -> impl IntoView {}
