//! The groups of the API's document. A route's own tag names its feature, and this table turns
//! features into what a reader has come to do.

use serde_json::{Value, json};

struct Task {
    name: &'static str,
    description: &'static str,
    /// The routes' own tags.
    features: &'static [&'static str],
    /// The ids of operations that belong here, whatever their feature.
    operations: &'static [&'static str],
}

/// For a feature that no task names.
const OTHER: &str = "Other";

/// In the order of the page.
#[rustfmt::skip]
const TASKS: &[Task] = &[
    Task {
        name: "Find and read",
        description: "Search, get an item with its files, and browse the tree. These need no token for what is public.",
        features: &["search"],
        operations: &[
            "get_item", "list_items", "list_versions", "compare_versions", "list_citations", "list_related_items", "list_item_links",
            "get_tombstone", "export_item", "export_crate", "download_file", "download_file_below_page", "preview_file", "get_file_thumbnail",
            "get_file_contents", "list_indexes", "get_index_view", "list_index_items",
        ],
    },
    Task {
        name: "Follow changes",
        description: "Keep a copy in step through the feed of changes, and be called when there is something new.",
        features: &["changes", "webhooks"],
        operations: &[],
    },
    Task {
        name: "Deposit",
        description: "Upload files and, as staff, publish an item at once. Look up a DOI to fill in its metadata.",
        features: &["lookup"],
        operations: &["create_item", "upload_file", "upload_part", "get_upload_progress", "list_item_types", "get_item_type", "get_item_type_schema"],
    },
    Task {
        name: "Deposit through a workflow",
        description: "Start an activity, save its draft, and take it through its steps to approval.",
        features: &["workflow"],
        operations: &[],
    },
    Task {
        name: "Deposit by SWORD",
        description: "SWORD v3 at WEKO's paths, and the routes that GakuNin RDM reads.",
        features: &["sword"],
        operations: &["get_weko_profile", "get_weko_tree", "get_weko_record", "list_weko_records"],
    },
    Task {
        name: "Edit and withdraw items",
        description: "Change, hide, take down, delete and restore an item, and go back to how it was.",
        features: &["items"],
        operations: &["list_item_history", "go_back"],
    },
    Task {
        name: "Grant identifiers",
        description: "DOIs and Handles.",
        features: &["identifiers"],
        operations: &[],
    },
    Task {
        name: "Work in bulk",
        description: "Import, export, edit many items, move in from another site, and undo any of these.",
        features: &["imports", "bulk", "history"],
        operations: &[],
    },
    Task {
        name: "Arrange the tree",
        description: "Indexes, who may see them, and their journals.",
        features: &["indexes", "journals"],
        operations: &[],
    },
    Task {
        name: "Keep authors",
        description: "The author database, and sending achievements to researchmap.",
        features: &["authors", "researchmap"],
        operations: &[],
    },
    Task {
        name: "Share closed files",
        description: "Share links, and requests for a file.",
        features: &["files"],
        operations: &[],
    },
    Task {
        name: "Report",
        description: "Usage, holdings, the table of items, and open access.",
        features: &["usage", "desk", "mandate"],
        operations: &["list_unsearchable_files", "read_files_again"],
    },
    Task {
        name: "Harvest",
        description: "OAI-PMH, feeds and sitemaps, and the check for IRDB.",
        features: &["harvesting"],
        operations: &[],
    },
    Task {
        name: "Sign in and manage users",
        description: "Sessions, tokens, OAuth, single sign-on, users, groups and communities.",
        features: &["accounts", "sign-on"],
        operations: &[],
    },
    Task {
        name: "Set up the site",
        description: "Its name, look, pages and news, its item types and its workflows.",
        features: &["site", "settings", "item types"],
        operations: &[
            "list_flows", "create_flow", "update_flow", "delete_flow", "create_workflow", "update_workflow", "delete_workflow",
            "save_deposit_settings", "get_display_settings", "save_display_settings",
        ],
    },
    Task {
        name: "Operate",
        description: "Health, backups, failed jobs and the change log.",
        features: &["operations", "jobs"],
        operations: &["get_health", "get_readiness"],
    },
    Task {
        name: "Pages for browsers",
        description: "HTML that the server writes. A program needs none of it.",
        features: &["pages"],
        operations: &[],
    },
];

/// The document's `tags`.
pub fn described() -> Value {
    TASKS.iter().map(|task| json!({"name": task.name, "description": task.description})).collect()
}

pub fn of(operation: &Value) -> &'static str {
    let [id, feature] = [&operation["operationId"], &operation["tags"][0]]
        .map(|name| name.as_str().unwrap_or_default());
    let named = TASKS.iter().find(|task| task.operations.contains(&id));
    let task = named.or_else(|| TASKS.iter().find(|task| task.features.contains(&feature)));
    task.map_or(OTHER, |task| task.name)
}
