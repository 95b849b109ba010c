// Starts Google Analytics or Matomo. The client raises "bunko:page" when it has shown another page.
function start({ service, id, url }) {
  const script = document.createElement("script");
  if (service === "google") {
    window.dataLayer = [];
    // Google takes only an `arguments` object. It notices a change of page by itself.
    const gtag = function () {
      window.dataLayer.push(arguments);
    };
    gtag("js", new Date());
    gtag("config", id, { cookie_domain: "none", allow_google_signals: false, allow_ad_personalization_signals: false });
    script.src = `https://www.googletagmanager.com/gtag/js?id=${id}`;
  } else {
    window._paq = [["setTrackerUrl", `${url}matomo.php`], ["setSiteId", id], ["trackPageView"], ["enableLinkTracking"]];
    addEventListener("bunko:page", () => {
      for (const command of [["setCustomUrl", location.href], ["setDocumentTitle", document.title], ["trackPageView"]]) window._paq.push(command);
    });
    script.src = `${url}matomo.js`;
  }
  document.head.append(script);
}
