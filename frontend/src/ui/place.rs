//! Back returns to the link that was followed. A list is drawn only when its answer has come, which
//! is too late for the browser to find the place by itself.

use leptos::ev::MouseEvent;
use leptos::prelude::*;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, HtmlElement};

/// For the clicks in a list. The place is kept with the page's entry in the history, so a new visit
/// to the same address starts at the top.
pub fn remember_place(event: MouseEvent) {
    let remember = || {
        let link = event_target::<Element>(&event).closest("a").ok()??.get_attribute("href")?;
        let place = serde_json::to_string(&(window().scroll_y().ok()?, link)).ok()?;
        window().history().ok()?.replace_state(&JsValue::from_str(&place), "").ok()
    };
    remember();
}

/// To be called when the list is drawn.
pub fn return_to_place() {
    let restore = || {
        let place = window().history().ok()?.state().ok()?.as_string()?;
        let (top, link): (f64, String) = serde_json::from_str(&place).ok()?;
        if let Ok(Some(link)) = document().query_selector(&format!("main a[href={link:?}]")) {
            let _ = link.unchecked_into::<HtmlElement>().focus();
        }
        window().scroll_to_with_x_and_y(0.0, top);
        Some(())
    };
    request_animation_frame(move || _ = restore());
}
