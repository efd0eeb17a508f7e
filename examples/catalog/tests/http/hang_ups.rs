//! Clients that close their connection in the middle of a write.

use std::time::Duration;

use catalog::entity::category;
use sea_orm::EntityTrait;
use serde_json::json;

use crate::shop::Shop;

#[tokio::test]
async fn the_catalog_outlives_1_000_clients_that_hang_up() {
    let shop = Shop::open().await;
    let [tea, coffee, gifts] = shop.ids(["Tea", "Coffee", "Gifts"]);
    for client in 0..1_000 {
        let place = json!({"place": {"under": if client % 2 == 0 { tea } else { coffee }}});
        let patience = Duration::from_micros(client * 37 % 4_000);
        shop.hang_up(
            &format!("POST /api/categories/{gifts}/move"),
            &place,
            patience,
        );
        if client % 20 == 0 {
            // A connection that was left in a transaction would acknowledge this and never commit it.
            let key = i32::try_from(shop.create(&format!("New {client}"), json!("root"))).unwrap();
            let stored = category::Entity::find_by_id(key).one(shop.db.pool()).await;
            assert!(stored.unwrap().is_some(), "after {client} clients");
        }
    }
    assert!(shop.menu().await.contains("New 980"));
}
